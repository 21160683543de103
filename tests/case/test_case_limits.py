"""Case files that are damaged, or that stand for far more than they hold."""

import pytest

from tests.case.test_case import FULL
from tests.damage import assert_survives_damage
from tests.plans import plan_for
from tests.support import channel
from tidalmpi import InputError
from tidalmpi.case import load_case
from tidalmpi.case.document import MOST_BYTES
from tidalmpi.planning import areas


def test_damage_gives_a_case_or_a_message(tmp_path):
    (path := tmp_path / "bay.yaml").write_text(FULL)
    assert_survives_damage(path, load_case, rounds=150)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("#" * MOST_BYTES + "\n", "too large for a case"),
        ("".join(f"{' ' * n}a:\n" for n in range(999)), "nested too deeply"),
        ("m0: &m0 []\n" + "".join(f"m{n + 1}: &m{n + 1} [*m{n}]\n" for n in range(999)), "aliases"),
        (
            "m0: &m0 {a: 1}\n"
            + "".join(f"m{n + 1}: &m{n + 1} {{<<: [*m{n}, *m{n}]}}\n" for n in range(60)),
            "<< must name a few",
        ),
        (f"a: &a {'x' * 9000}\nb: [{'*a, ' * 2000}]\n", "aliases"),
    ],
    ids=["bytes", "indents", "chained aliases", "doubled merges", "long text repeated"],
)
def test_a_case_over_a_limit_is_refused(tmp_path, text, message):
    (tmp_path / "bay.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_case(tmp_path / "bay.yaml")


@pytest.mark.parametrize(
    ("depth", "copies", "message"), [(15, 9, "500 parts"), (600, 1, "20 deep")]
)
def test_regions_of_regions_are_bounded(tmp_path, monkeypatch, depth, copies, message):
    monkeypatch.setattr(areas, "MOST_FEATURES", 500)
    regions = {f"r{n}": [f"r{n + 1}"] * copies for n in range(depth)}
    regions[f"r{depth}"] = [[0, 0], [90, 0], [90, 90]]
    with pytest.raises(InputError, match=message):
        plan_for(tmp_path, channel(400, 200, 9, 100, regions=regions))
