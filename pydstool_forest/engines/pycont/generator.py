"""A model as a PyDSTool generator."""

import functools
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from pydstool_forest.engines.pycont.loader import import_pydstool
from pydstool_forest.engines.pycont.vector_field import places, pydstool_names, vector_field_source
from pydstool_forest.errors import InputError
from pydstool_forest.model.loading import load
from pydstool_forest.model.spec import DISCRETE, Model
from pydstool_forest.native.field import Array, Field

# PyDSTool wants a text for each rate. Nothing defines this one, so code made from it fails instead of lying.
_PLACEHOLDER = "compiled_rate"
_Dopri: Any = import_pydstool().Generator.Dopri_ODEsystem


class CompiledGenerator(_Dopri):  # type: ignore[misc]
    """PyDSTool's Dopri generator on our compiled field, with an exact Jacobian.

    `forest_names` maps the model's names to those in the generator.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        self.forest_names = names = pydstool_names(model)
        self._places = places(model)

        def renamed(table: Mapping[str, Any]) -> dict[str, Any]:
            return dict(sorted((names[name], value) for name, value in table.items()))

        super().__init__(
            {
                "name": re.sub("[^A-Za-z0-9]+", "_", model.name),
                "varspecs": renamed(dict.fromkeys(model.states, _PLACEHOLDER)),
                "ignorespecial": [_PLACEHOLDER],
                "pars": renamed(model.pars),
                "ics": renamed(model.ics),
                "xdomain": renamed({name: list(ends) for name, ends in model.xdomain.items()}),
            }
        )

    @property
    def forest_model(self) -> Model:
        """The Model, with the parameter values that the generator has now."""
        return self._model.with_pars(
            **{name: self.pars[self.forest_names[name]] for name in self._model.pars}
        )

    @functools.cached_property
    def field(self) -> Field:
        return Field(self._model)

    def compileLib(self, libsources: Any = None, libdirs: Any = None) -> None:
        """Continuation needs no integrator, so that is built when it is first used."""
        if libsources or libdirs:
            super().compileLib(libsources, libdirs)

    def makeLibSource(self, include: Any = None, fname: str | None = None) -> None:
        self._builder.save_vfield(vector_field_source(self._model), fname)

    def auto_source(self) -> str:
        """The vector field for PyCont's curves of limit cycles."""
        return vector_field_source(self._model, for_auto=True)

    def haveJacobian(self) -> bool:
        return True

    def Rhs(self, t: float, xdict: Any, pdict: Any = None, asarray: bool = True) -> Array:
        field, z = self._point(t, xdict, pdict)
        return field.rates(z)[np.argsort(self._places[0])]

    def Jacobian(self, t: float, xdict: Any, pdict: Any = None, asarray: bool = True) -> Array:
        field, z = self._point(t, xdict, pdict)
        order = np.argsort(self._places[0])
        return field.jacobian(z)[np.ix_(order, order)]

    def _point(self, t: float, xdict: Any, pdict: Any) -> tuple[Field, Array]:
        values = {**self.pars, **dict(pdict or {})} | {name: xdict[name] for name in self.funcspec.vars}
        z = self.field.at(0.0, t)
        z[: self.field.time_slot] = [values[name] for name in self.forest_names.values()]
        return self.field, z

    def _prepareEventSpecs(self) -> None:
        if self.eventstruct.events:
            raise InputError(
                f"{self._model.name}: this generator takes no events. "
                "Write a Dopri_ODEsystem of your own for them."
            )
        super()._prepareEventSpecs()


def generator(model: object) -> Any:
    """A PyDSTool Dopri generator on the model's compiled field, for one's own PyCont work.

    States and parameters keep their names unless PyDSTool refuses them; `forest_names` has the mapping.
    """
    model = load(model)
    if model.time == DISCRETE:
        raise InputError(f"{model.name}: this is a map, and the compiled generator integrates flows only.")
    return CompiledGenerator(model)


_helper = import_pydstool().theGenSpecHelper
_helper.add(CompiledGenerator, _helper(_Dopri).symbolMap, "c")
