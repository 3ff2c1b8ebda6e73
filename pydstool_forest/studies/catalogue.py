"""The studies, in the order of the page."""

from pydstool_forest.studies import course, examples, forest_pest, harvest, tree_insect, tree_nutrient

STUDIES = tuple(each.STUDY for each in (forest_pest, tree_insect, tree_nutrient, harvest, course, examples))
