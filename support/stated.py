"""What a measured crystal's file says of its own molecules and bonds, as an oracle."""

import re
from collections import Counter

import gemmi

from app.crystals.crystal import Crystal
from app.formats.containers.archives import walk
from app.formats.files import File
from app.formats.limits import ReadLimits
from app.formats.read import read_file

SETS = "cif/cod", "cif/finalcif", "molecules/measured.tar.xz"
_NUMBER = r"\d*\.?\d+"


def measured(data):
    """Each crystal with carbon, and its block."""
    for file in walk([data / each for each in SETS], ReadLimits()):
        for crystal in read_file(file, ReadLimits()) if isinstance(file, File) else ():
            if isinstance(crystal, Crystal) and "C" in crystal.element_set:
                try:
                    blocks = gemmi.cif.read_string(crystal.source.decode("latin-1"))
                except (ValueError, RuntimeError):
                    continue
                yield crystal, next((b for b in blocks if b.name == crystal.block), blocks[0])


def without_statements(crystal, block):
    """Read again from its block, without the moieties and the table of bonds."""
    document = gemmi.cif.Document()
    bare = document.add_copied_block(block)
    for tag in ("_chemical_formula_moiety", "_geom_bond_atom_site_label_1"):
        if item := bare.find_pair_item(tag) or bare.find_loop_item(tag):
            item.erase()
    (read,) = read_file(File("bare.cif", f"{document.as_string()}#END".encode()), ReadLimits())
    assert isinstance(read, Crystal), read
    assert not read.moieties, crystal.name
    return read


def heavy_atoms(formula):
    """Of a formula such as "C6 H12 O6", without its hydrogen and its charge."""
    counts = Counter()
    for symbol, count in re.findall(rf"([A-Z][a-z]?)({_NUMBER})?", formula):
        counts[symbol] += float(count or 1)
    return frozenset((e, round(n, 2)) for e, n in counts.items() if e not in ("H", "D"))


def stated_moieties(block):
    """How many there are of each. None if it states none that can be read."""
    text = gemmi.cif.as_string(block.find_value("_chemical_formula_moiety") or "?")
    moieties = Counter()
    for each in " ".join(text.split()).split(","):
        each = re.sub(r"\s\d*[+-]\d*(?=\s|\)|$)", "", each).strip()
        if not (found := re.fullmatch(rf"({_NUMBER})?\s*\(([^()]+)\)\s*({_NUMBER})?", each)):
            found = re.fullmatch(rf"({_NUMBER})?\s*([A-Z][A-Za-z0-9. ]*)()", each)
        if not found:
            return None
        moieties[heavy_atoms(found[2])] += float(found[1] or found[3] or 1)
    return {kind: count for kind, count in moieties.items() if kind}


def stated_bonds(block):
    """Two labels and a length for each."""
    rows = block.find("_geom_bond_", ["atom_site_label_1", "atom_site_label_2", "distance"])
    return [(row.str(0), row.str(1), gemmi.cif.as_number(row[2])) for row in rows]
