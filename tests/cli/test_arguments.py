"""The arguments of the public functions: None is "not given", and a wrong type is a `UsageError`."""

import inspect
import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import faultlens

TEXT = (
    "param r = 1; mission 1; toplevel G; G csp A B; A lambda=r; B lambda=1 dorm=0; Eye observer A obsRate=0;"
    "recovery R { initial q; q -> q on A do claim(G, B); }"
)
MODEL = faultlens.parse(TEXT)
FUNCTIONS = [
    function for name in faultlens.__all__ if inspect.isfunction(function := getattr(faultlens, name))
]


@pytest.fixture
def needed(function, tmp_path):
    (path := tmp_path / "tree.dft").write_text(TEXT)
    values = {"model": MODEL, "automata": MODEL, "path": path, "text": TEXT, "over": {"r": [1, 2]}}
    values |= {"to": "native", "old": MODEL, "new": MODEL, "table": MODEL}
    return {name: values[name] for name in inspect.signature(function).parameters if name in values}


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.slow
def test_none_is_the_default(function, needed):
    parameters = inspect.signature(function).parameters.values()
    nones = {each.name: None for each in parameters if each.kind != each.VAR_POSITIONAL}
    assert repr(function(**nones | needed)) == repr(function(**needed))


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("wrong", [object(), b"1", [None], 1j, {1: 1j}.items()])
def test_a_wrong_type_names_the_argument(function, needed, wrong):
    for name, parameter in inspect.signature(function).parameters.items():
        with pytest.raises(faultlens.UsageError, match=f"^{name} takes"):
            if parameter.kind == parameter.VAR_POSITIONAL:
                function(*needed.values(), wrong)
            else:
                function(**needed | {name: wrong})


@pytest.mark.parametrize(
    "wrong",
    [{"model": None}, {"model": TEXT}, {"timeout": "60"}, {"seed": 1.5}, {"time": True}, {"element": 1}],
)
def test_likely_slips(wrong):
    with pytest.raises(faultlens.UsageError):
        faultlens.analyze(**{"model": MODEL} | wrong)


@pytest.mark.parametrize(
    "time", [2, np.float32(2), np.int64(2), np.array(2.0), np.array([2]), Fraction(2), Decimal(2), "2", {2}]
)
def test_any_kind_of_number_will_do(time):
    (result,) = faultlens.analyze(MODEL, element="A", metric="unreliability", time=time, seed=np.int8(1))
    assert result.value == pytest.approx(-math.expm1(-2))


def test_a_limit_may_be_infinite():
    model = faultlens.parse("toplevel T; T or A B; A lambda=1; B lambda=1;")
    assert len(faultlens.cutsets(model, limit=math.inf, max_order=math.inf).cutsets) == 2


def test_a_function_can_be_sent_to_another_process():
    assert pickle.loads(pickle.dumps(faultlens.analyze)) is faultlens.analyze
