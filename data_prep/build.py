"""The command line of the recipes."""

import argparse
from collections.abc import Sequence

from carasr.model.model import load_model
from data_prep.ear.recipe import EarRecipe
from data_prep.material import Material
from data_prep.recipe import Recipe
from data_prep.small import SmallRecipe

_RECIPES: dict[str, tuple[type[EarRecipe | SmallRecipe], str]] = {
    "ear": (EarRecipe, "a head on a frozen encoder, with a small model as its first pass"),
    "small": (SmallRecipe, "a small model, from nothing"),
}


def _options(language: type[Material], arguments: Sequence[str] | None) -> argparse.Namespace:
    shared = language.parser()
    parser = argparse.ArgumentParser(description=shared.description)
    commands = parser.add_subparsers(dest="command", required=True)
    for name, (recipe, purpose) in _RECIPES.items():
        own = commands.add_parser(name, help=purpose, parents=[shared], add_help=False)
        own.add_argument("--until", type=int, help="the last stage to run")
        recipe.add_options(own)
    score = commands.add_parser("score", help="models on the development set", parents=[shared], add_help=False)
    score.add_argument("--models", nargs="+", required=True, metavar="MODEL")
    return parser.parse_args(arguments)


def recipe_for(language: type[Material], arguments: Sequence[str]) -> Recipe:
    options = _options(language, arguments)
    return _RECIPES[options.command][0](language(options))


def build(language: type[Material], arguments: Sequence[str] | None = None) -> None:
    material = language(options := _options(language, arguments))
    if options.command in _RECIPES:
        _RECIPES[options.command][0](material).run()
    else:
        for model in options.models:
            material.development.report(load_model(model))
