"""Files of each released format, kept as they were written, still open whole."""

import json

import pytest
import tomli
from support import ROOT

import pbitspice
from pbitspice import Design, InputError, Result

FORMATS = ROOT / "tests" / "formats"


def keys(data, path=()):
    if not isinstance(data, dict):
        return {path}
    return {key for name, value in data.items() for key in keys(value, (*path, name))}


def test_a_design_of_format_1():
    path = FORMATS / "design-1.toml"
    design = Design.load(path)
    assert keys(tomli.loads(path.read_text())) <= keys(design.as_dict())
    assert design.pbits["b"].current == ((0, 50e-6), (1e-6, 60e-6))
    assert pbitspice.run(design).mean("sign").value == -1


def test_a_result_of_format_1(tmp_path):
    path = FORMATS / "result-1.json"
    stored, result = json.loads(path.read_text()), Result.load(path)
    assert result.batches[:, -1].mean() == pytest.approx(stored["correlators"][0]["value"])
    assert json.loads(result.save(tmp_path / "again.json").read_text()).items() >= stored.items()


def test_a_result_of_a_later_format_is_refused(tmp_path):
    later = json.loads((FORMATS / "result-1.json").read_text()) | {"format": 2}
    (tmp_path / "later.json").write_text(json.dumps(later))
    with pytest.raises(InputError, match="version 2 is unknown"):
        Result.load(tmp_path / "later.json")
