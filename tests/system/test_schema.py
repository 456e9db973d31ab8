"""The JSON Schema accepts the project's cases, and finds slips in them."""
import json
import re
import subprocess

import jsonschema
import pytest
import yaml
from conftest import CASES, DATA, INPUTS, PROGRAM, ROOT


@pytest.fixture(scope="module")
def validator():
    schema = json.loads(subprocess.run([PROGRAM, "--json-schema"], capture_output=True, check=True).stdout)
    jsonschema.Draft7Validator.check_schema(schema)
    return jsonschema.Draft7Validator(schema)


def faults(validator, text):
    """Other YAML readers split a formula at a comma, so calls with one are left out."""
    case = yaml.safe_load(re.sub(r"\b(if|min|max|atan2|hypot)\([^(){}]*,[^(){}]*\)", "1", text))
    return [error.message for error in validator.iter_errors(case)]


def test_every_case_is_accepted(validator):
    folders = INPUTS, CASES, DATA / "case", ROOT / "tests" / "verification"
    paths = [path for folder in folders for path in folder.glob("*.yaml")]
    found = {path.name: faults(validator, path.read_text()) for path in paths}
    assert len(found) > 20 and {name: messages for name, messages in found.items() if messages} == {}


@pytest.mark.parametrize("old, new, count", [
    ("cartesian", "Cartesian", 0), ("degree: 4", "degree: 2*2", 0), ("1e-5", "null", 0),
    ("cartesian", "box", 1), ("degree: 4", "degree: 26", 1), ("degree: 4", "", 1),
    ("B: {source", "B: {sink", 1), ("dirichlet: 0", "value: 0", 1),
    ("interval: 100", "fields: [u, eror]", 1),
    ("velocity: [0.2, 0, 0]", "point_sources: [{at: [1, 1, 1]}]", 1)])
def test_a_slip_is_found(validator, old, new, count):
    text = (INPUTS / "chain.yaml").read_text()
    assert old in text and len(faults(validator, text.replace(old, new))) == count
