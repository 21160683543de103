"""Damage a file at random, as failed downloads, bad disks and slips of the hand do."""

import random
import re
import warnings

from tidalmpi.errors import InputError

ODD_WORDS = [
    *(b"", b"-", b"0", b"-1", b"nan", b"inf", b"1e308", b"1e-320", b"9" * 30, b"2147483647"),
    *(b'"', b"#", b",", b";", b"\t", b"\n", b"\0", b"\xff", b"(", b"[]", b"{}", b"null", b"a"),
]


def damaged(content, chance):
    """`content` with one to three faults, drawn from the `random.Random` that is given."""
    for _ in range(chance.randint(1, 3)):
        content = chance.choice(FAULTS)(content, chance) if content else content
    return content


def assert_survives_damage(path, read, rounds=60, seed=13):
    """`read(path)` gives a result or an InputError that names a file, whatever befalls `path`.

    The sound file must read, and some of the damage must be refused: else this would prove nothing.
    """
    sound, chance, refused = path.read_bytes(), random.Random(seed), 0
    read(path)
    for round_ in range(rounds):
        path.write_bytes(damaged(sound, chance))
        try:
            with warnings.catch_warnings():
                # NumPy's complaints would reach the user as lines of source code.
                warnings.simplefilter("error", RuntimeWarning)
                read(path)
        except InputError as error:
            refused += 1
            assert path.stem in str(error), f"round {round_}: no file is named in {error}"
        except Exception as error:
            error.add_note(f"in round {round_}; the damaged file is {path}")
            raise
    path.write_bytes(sound)
    assert refused


def _place(content, chance):
    """Half of the time near the start, where a header is."""
    return chance.randrange(min(len(content), chance.choice([300, len(content)])))


def _cut_short(content, chance):
    return content[: _place(content, chance)]


def _change_byte(content, chance):
    at = _place(content, chance)
    return content[:at] + bytes([chance.randrange(256)]) + content[at + 1 :]


def _blank_stretch(content, chance):
    at, count = _place(content, chance), chance.randint(1, 16)
    return content[:at] + chance.choice([b"\0", b"\xff", b" "]) * count + content[at + count :]


def _lose_stretch(content, chance):
    at = _place(content, chance)
    return content[:at] + content[at + chance.randint(1, 40) :]


def _change_word(content, chance):
    word = re.compile(rb"[\w.+-]+").search(content, _place(content, chance))
    if not word:
        return content
    return content[: word.start()] + chance.choice(ODD_WORDS) + content[word.end() :]


def _move_line(content, chance):
    lines = content.split(b"\n")
    taken = content.count(b"\n", 0, _place(content, chance))
    line = lines.pop(taken) if chance.random() < 0.5 else lines[taken]
    lines.insert(chance.randint(0, len(lines)), line)
    return b"\n".join(lines)


FAULTS = (_cut_short, _change_byte, _blank_stretch, _lose_stretch, _change_word, _move_line)
