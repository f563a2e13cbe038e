"""What a release promised. Add to format-1/promised.json; never change or remove an entry."""

import inspect
import json
from pathlib import Path

import geopandas
import pandas as pd
from plant import TABLES

import hazardmap as hm
from hazardmap import physics
from hazardmap.cli.arguments import parser
from hazardmap.physics.catalogue import CATALOGUE

STORED = Path(__file__).with_name("format-1")


def surface():
    """Everything that a user's program can lean on, each as a list of names."""
    site = hm.load_site(STORED / "site.toml")
    study = hm.assess(site, samples=200)
    answers = {
        "siting": hm.find_places(site, "T1", cell=50, samples=200),
        "barrier": hm.size_barrier(site, "W1", samples=200),
        "sweep": hm.sweep(site, samples=200),
        "compare": hm.compare(STORED / "results", STORED / "results"),
    }
    functions = {name: getattr(module, name) for module in (hm, physics) for name in module.__all__}
    functions = {
        name: each
        for name, each in functions.items()
        if callable(each) and not inspect.isclass(each)
    }
    functions |= {
        f.__qualname__: f
        for f in (hm.Site.from_frames, hm.Site.changed, hm.Study.write, hm.Answer.write)
    }
    commands = parser()._subparsers._group_actions[0].choices
    return {
        "hazardmap": hm.__all__,
        "hazardmap.physics": physics.__all__,
        "Study": [name for name in dir(study) if name[0] != "_"],
        "Answer": [name for name in dir(answers["sweep"]) if name[0] != "_"],
        **{
            f"{name}()": list(inspect.signature(each).parameters)
            for name, each in functions.items()
        },
        **{f"command {name}": list(each._option_string_actions) for name, each in commands.items()},
        **{f"{hazard} models": list(models) for hazard, models in CATALOGUE.items()},
        **{f"table {name}": list(getattr(study, name)) for name in TABLES},
        **{f"{question} figures": list(answer.figures) for question, answer in answers.items()},
        **{
            f"{question} {kind} {name}": list(table)
            for question, answer in answers.items()
            for kind in ("tables", "layers")
            for name, table in getattr(answer, kind).items()
        },
    }


def test_nothing_promised_has_gone():
    now, promised = surface(), json.loads((STORED / "promised.json").read_bytes())
    for name, words in promised.items():
        if name.endswith("()"):
            assert now[name][: len(words.split())] == words.split(), name
        else:
            assert set(words.split()) <= set(now[name]), name
    assert now.keys() == promised.keys()


def test_stored_results_open_whole_and_agree_with_a_new_run(tmp_path):
    study = hm.assess(hm.load_site(STORED / "site.toml"))
    answer = hm.compare(STORED / "results", study.write(tmp_path, "csv,geojson"))
    assert set(answer.tables["changes"]["change"]) == {"same"}
    for name in json.loads((STORED / "results" / "study.json").read_bytes())["files"]:
        read = pd.read_csv if name.endswith(".csv") else geopandas.read_file
        assert set(read(STORED / "results" / name)) <= set(read(tmp_path / name)), name
