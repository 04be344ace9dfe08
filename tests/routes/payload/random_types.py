"""random_types.py FOLDER SEED COUNT: writes random.idl, and random_cases.c with values of its types.

Each case has a value, what it must read as, a filter that it must pass, and what `set` and the prefix p/ must make of
it. Cyclone's compiler and serializer then give the payloads; see random_types_test.cpp.
"""
import json
import random
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

# The IDL name, the C name, and the least and the greatest value.
INTEGERS = [
    ("octet", "uint8_t", 0, 2**8 - 1),
    ("short", "int16_t", -(2**15), 2**15 - 1),
    ("unsigned short", "uint16_t", 0, 2**16 - 1),
    ("long", "int32_t", -(2**31), 2**31 - 1),
    ("unsigned long", "uint32_t", 0, 2**32 - 1),
    ("long long", "int64_t", -(2**63), 2**63 - 1),
    ("unsigned long long", "uint64_t", 0, 2**64 - 1),
]
LEAVES = ("integer", "real", "boolean", "char", "string", "enum")


@dataclass
class Member:
    name: str
    type: "Type"
    is_optional: bool = False
    label: int = 0


@dataclass
class Type:
    kind: str
    idl: str
    c: str
    limits: tuple[int, int] = (0, 0)
    members: list[Member] = field(default_factory=list)
    literals: list[str] = field(default_factory=list)
    # A list has one member, for its elements.
    dimensions: list[int] = field(default_factory=list)


Way = list[str | int]


class Maker:
    def __init__(self, seed: int) -> None:
        self.random = random.Random(seed)
        self.idl: list[str] = []
        # Cyclone writes XCDR1 only for final types with no optional member.
        self.is_plain = False

    def declare(self, kind: str, text: str) -> Type:
        name = f"T{len(self.idl)}"
        self.idl.append(text.replace("NAME", name))
        return Type(kind, name, name)

    def leaf(self) -> Type:
        kind = self.random.choice(LEAVES + ("integer", "string"))
        if kind == "integer":
            idl, c, least, greatest = self.random.choice(INTEGERS)
            return Type(kind, idl, c, (least, greatest))
        if kind == "enum":
            bits = self.random.choice([8, 16, 32])
            made = self.declare(kind, f"@bit_bound({bits}) enum NAME {{ NAME_A, NAME_B, NAME_C }};")
            made.literals = [f"{made.idl}_{letter}" for letter in "ABC"]
            return made
        name = self.random.choice(["float", "double"]) if kind == "real" else kind
        return Type(kind, name, {"boolean": "bool", "string": "char*"}.get(name, name))

    def any(self, depth: int, may_be_array: bool = True) -> Type:
        kind = self.random.choice(["leaf", "leaf", "struct", "union", "sequence", "array"]) if depth < 3 else "leaf"
        if kind == "struct":
            return self.struct(depth + 1)
        if kind == "union":
            return self.union(depth + 1)
        if kind == "leaf" or (kind == "array" and not may_be_array):
            return self.leaf()
        element = self.any(depth + 1, False)
        if kind == "sequence":
            made = self.declare(kind, f"typedef sequence<{element.idl}{self.random.choice(['', ', 3'])}> NAME;")
        else:
            dimensions = self.random.choice([[1], [3], [2, 2]])
            made = self.declare(kind, f"typedef {element.idl} NAME{''.join(f'[{n}]' for n in dimensions)};")
            made.dimensions = dimensions
        made.members = [Member("", element)]
        return made

    def struct(self, depth: int) -> Type:
        members = []
        lines = []
        ids = sorted(self.random.sample([0, 1, 2, 3, 7, 100, 0x3F05, 70000], self.random.randint(1, 5)))
        for id_ in ids:
            held = self.any(depth)
            is_optional = not self.is_plain and held.kind != "array" and self.random.random() < 0.25
            is_frame = held.kind == "string" and self.random.random() < 0.5
            members.append(Member(f"m{id_}" + ("_frame_id" if is_frame else ""), held, is_optional))
            lines.append(f"@id({id_}) {'@optional ' if is_optional else ''}{held.idl} {members[-1].name};")
        extensibility = "final" if self.is_plain else self.random.choice(["final", "appendable", "mutable"])
        nesting = "@nested " if depth > 0 else ""
        made = self.declare("struct", f"{nesting}@{extensibility} struct NAME {{ {' '.join(lines)} }};")
        made.members = members
        return made

    def union(self, depth: int) -> Type:
        switch = self.random.choice(["short", "long"])
        # Cyclone 0.10 leaves out the branch of a negative label that is a short.
        labels = self.random.sample(range(-2 if switch == "long" else 0, 6), self.random.randint(1, 3))
        members = [Member(f"b{i}", self.any(depth, False), label=label) for i, label in enumerate(labels)]
        cases = " ".join(f"case {one.label}: {one.type.idl} {one.name};" for one in members)
        extensibility = "final" if self.is_plain else self.random.choice(["final", "appendable"])
        made = self.declare("union", f"@nested @{extensibility} union NAME switch ({switch}) {{ {cases} }};")
        made.members = members
        return made

    def value(self, of: Type, dimensions: list[int] | None = None) -> Any:
        """As JSON has it."""
        pick = self.random
        if of.kind == "struct":
            return {m.name: None if m.is_optional and pick.random() < 0.4 else self.value(m.type) for m in of.members}
        if of.kind == "union":
            branch = pick.choice(of.members)
            has_none = pick.random() < 0.1
            return {"discriminator": 9} if has_none else {"discriminator": branch.label, branch.name: self.value(branch.type)}
        if of.kind == "sequence":
            return [self.value(of.members[0].type) for _ in range(pick.randint(0, 3))]
        if of.kind == "array":
            left = of.dimensions if dimensions is None else dimensions
            return [self.value(of, left[1:]) for _ in range(left[0])] if left else self.value(of.members[0].type)
        if of.kind == "integer":
            return pick.choice([*of.limits, pick.randint(*of.limits)])
        if of.kind == "string":
            return "".join(pick.choices("ab '_", k=pick.randint(0, 9)))
        choices: dict[str, list[Any]] = {"boolean": [False, True], "char": ["x", "y"], "enum": of.literals}
        return pick.choice(choices[of.kind]) if of.kind in choices else pick.randint(-999, 999) / 8


def initializer(of: Type, value: Any) -> str:
    def member(one: Member) -> str:
        held = value[one.name]
        if not one.is_optional or (held is not None and one.type.kind == "string"):
            return initializer(one.type, held)
        return "0" if held is None else f"({one.type.c}[]){{{initializer(one.type, held)}}}"

    if of.kind == "struct":
        return "{" + ", ".join(map(member, of.members)) + "}"
    if of.kind == "union":
        branch = "".join(f", ._u.{one.name} = {member(one)}" for one in of.members if one.name in value)
        return f"{{._d = {value['discriminator']}{branch}}}"
    if of.kind in ("sequence", "array"):
        element = of.members[0].type
        rows = of.kind == "array" and len(of.dimensions) > 1
        inner = Type("array", "", "", members=of.members, dimensions=of.dimensions[1:]) if rows else element
        items = "{" + ", ".join(initializer(inner, one) for one in value) + "}"
        if of.kind == "array":
            return items
        return f"{{{len(value)}, {len(value)}, ({element.c}[]){items}, false}}" if value else "{0}"
    if of.kind == "integer":
        return f"({of.c}){value % 2**64}ULL"
    return f"'{value}'" if of.kind == "char" else str(value) if of.kind == "enum" else json.dumps(value)


def leaves(of: Type, value: Any, way: Way, depth: int = 0) -> list[tuple[Way, Type, Any]]:
    """Also those members that are absent."""
    if value is None or of.kind in LEAVES:
        return [(way, of, value)]
    if of.kind in ("struct", "union"):
        return [leaf for m in of.members if m.name in value for leaf in leaves(m.type, value[m.name], way + [m.name])]
    is_row = depth + 1 < len(of.dimensions)
    inner = of if is_row else of.members[0].type
    return [leaf for i, one in enumerate(value) for leaf in leaves(inner, one, way + [i], depth + 1 if is_row else 0)]


def name_of(way: Way) -> str:
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in way)[1:]


def put(value: Any, way: Way, new: Any) -> None:
    for step in way[:-1]:
        value = value[step]
    value[way[-1]] = new


def case(maker: Maker, root: Type, number: int) -> tuple[str, str]:
    """The definitions of its two values, and its row."""
    value = maker.value(root)
    found = leaves(root, value, [])
    tests = []
    for way, _, held in maker.random.sample(found, min(len(found), 6)):
        literal = "'" + held.replace("'", "''") + "'" if isinstance(held, str) else json.dumps(held)
        tests.append(name_of(way) + (" IS NULL" if held is None else f" = {literal}"))
    changed = json.loads(json.dumps(value))
    for way, _, held in found:
        if str(way[-1]).endswith("_frame_id") and held:
            put(changed, way, "p/" + held)
    settings = {}
    for way, of, _ in maker.random.sample(found, min(len(found), 2)):
        if of.kind in LEAVES:
            settings[name_of(way)] = maker.value(of)
            put(changed, way, settings[name_of(way)])
    texts = [json.dumps(value), " AND ".join(tests), json.dumps(settings), json.dumps(changed)]
    values = "".join(f"static const {root.c} {n}{number} = {initializer(root, v)};\n" for n, v in (("v", value), ("c", changed)))
    return values, f"  {{&{root.c}_desc, &v{number}, &c{number}, {', '.join(map(json.dumps, texts))}}},\n"


def main() -> None:
    folder, seed, count = Path(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3])
    maker = Maker(seed)
    cases: list[tuple[str, str]] = []
    for number in range(count):
        maker.is_plain = number % 3 == 0
        root = maker.struct(0)
        for _ in range(3):
            cases.append(case(maker, root, len(cases)))
    (folder / "random.idl").write_text("\n".join(maker.idl) + "\n")
    (folder / "random_cases.c").write_text(
        '#include "random.h"\n#include "tests/routes/payload/random_case.h"\n'
        + "".join(values for values, _ in cases)
        + "const struct RandomCase random_cases[] = {\n"
        + "".join(row for _, row in cases)
        + f"}};\nconst size_t random_case_count = {len(cases)};\n"
    )


if __name__ == "__main__":
    main()
