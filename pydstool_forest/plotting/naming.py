"""Name attractors and regions by the species that live there, in the model's own words."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from pydstool_forest.errors import InputError
from pydstool_forest.plotting.style import Spec, called
from pydstool_forest.results.diagram import Diagram
from pydstool_forest.results.kinds import NOUNS, Kind
from pydstool_forest.results.parts import Attractor, Region

# More than this are not listed, but only those in which the attractors differ.
_MOST_SPECIES, _MOST_SYMBOLS = 4, 6


def _joined(words: Sequence[str], link: str) -> str:
    return f" {link} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


class Names:
    """The species are the states that some of the `absent` lists hold. `own` rewords attractors' labels."""

    def __init__(
        self,
        model: Spec,
        attractors: Iterable[Attractor],
        absent: Iterable[str] = (),
        own: Mapping[str, str] | None = None,
    ) -> None:
        if not isinstance(own, Mapping | None):
            raise InputError("expected attractors such as {'equilibrium without P': 'healthy'}.")
        self._model, self._own = model, own or {}
        extinct = {name for attractor in attractors for name in attractor.extinct}
        species = extinct if len(extinct | set(absent)) > _MOST_SPECIES else extinct | set(absent)
        self._species = [name for name in model["varspecs"] if name in species]

    @classmethod
    def of(cls, diagram: Diagram, own: Mapping[str, str] | None = None) -> "Names":
        absent = [
            name
            for curve in diagram.curves
            for name, values in (curve.maxima or curve.states).items()
            if cls._lowest(diagram.model, name) == 0 and not values.any()
        ]
        return cls(
            diagram.model, (one for region in diagram.regions for one in region.attractors), absent, own
        )

    @staticmethod
    def _lowest(model: Spec, name: str) -> object:
        return (model.get("xdomain") or {}).get(name, [None])[0]

    def _words(self, names: Sequence[str], link: str) -> str:
        words = [called(self._model, name) for name in names] if len(names) <= _MOST_SPECIES else names
        return f"{len(names)} states" if len(names) > _MOST_SYMBOLS else _joined(words, link)

    def attractor(self, attractor: Attractor) -> str:
        if attractor.label in self._own:
            return str(self._own[attractor.label])
        noun = NOUNS.get(attractor.kind, attractor.kind)
        living = [name for name in self._species if name not in attractor.extinct]
        if not self._species or attractor.kind == Kind.HETEROCLINIC:
            return noun
        if len(attractor.extinct) == len(attractor.state):
            counted = all(self._lowest(self._model, name) == 0 for name in attractor.extinct)
            return "extinction" if counted else f"{noun} at zero"
        if not living or len(self._species) > _MOST_SPECIES:
            return f"{noun} without {self._words(attractor.extinct, 'or')}" if attractor.extinct else noun
        # A state that is not among the species may be one that never dies out.
        all_named = len(self._species) == len(attractor.state)
        rest = attractor.extinct and (
            " only" if all_named else f" but no {self._words(attractor.extinct, 'or')}"
        )
        return f"{noun} with {self._words(living, 'and')}{rest or ''}"

    def region(self, region: Region) -> str:
        counts = Counter(self.attractor(one) for one in sorted(region.attractors, key=lambda one: one.label))
        parts = [f"{count} × {name}" if count > 1 else name for name, count in counts.items()]
        if parts:
            # "cycle with A, or cycle without A" needs its noun once.
            nouns = [part.partition(" with")[0] if " with" in part else None for part in parts]
            pairs = zip(parts, nouns, [None, *nouns], strict=False)
            return ", or ".join(part.removeprefix(f"{noun} " * (noun == last)) for part, noun, last in pairs)
        for name in self._model["varspecs"]:
            bounds = (self._model.get("xdomain") or {}).get(name, ())
            if region.escape == f"{name} leaves its domain" and [*bounds] == [0, "inf"]:
                return f"collapse: no {called(self._model, name)} left"
            if region.escape == f"{name} grows without bound":
                return f"unbounded growth of {called(self._model, name)}"
        return (
            region.escape
            if region.escape and not region.undecided
            else str(self._own.get(region.remark, region.remark))
        )
