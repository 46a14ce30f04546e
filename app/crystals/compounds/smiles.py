"""Molecules as SMILES, both ways, and their drawings. RDKit is imported when first needed."""

from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np

from app.crystals.chemistry.bonds import NUMBERS
from app.crystals.chemistry.identity import identity_of
from app.crystals.compounds.valences import Lewis, Structure
from app.errors import InvalidRequest
from app.options import LONGEST_SMILES
from app.printable import printable

MOST_ATOMS = 500
"""The most atoms, hydrogen aside, of a molecule whose SMILES is written or read."""
_PYRAMIDAL = NUMBERS["P"], NUMBERS["As"]


@cache
def _chem() -> Any:
    from rdkit import Chem, rdBase

    rdBase.DisableLog("rdApp.*")
    return Chem


def smiles_of(structure: Structure, lewis: Lewis | None, has_all_hydrogen: bool) -> str | None:
    """A molecule's SMILES, or None if RDKit refuses its valences, as it does a carborane's.

    If `lewis` is None, it shows the bonds alone, with no orders or charges.
    """
    chem, molecule = _chem(), _chem().RWMol()
    for place, number in enumerate(structure.numbers):
        atom = molecule.GetAtomWithIdx(molecule.AddAtom(chem.Atom(number)))
        atom.SetFormalCharge(lewis.charges[place] if lewis else 0)
        atom.SetNoImplicit(has_all_hydrogen)
    kinds = chem.BondType
    for bond in lewis.orders if lewis else structure.bonds:
        if lewis:
            kind = kinds.values[lewis.orders[bond]] if lewis.orders[bond] else kinds.DATIVE
        else:
            kind = kinds.SINGLE if structure.numbers[bond[1]] == 1 else kinds.UNSPECIFIED
        molecule.AddBond(*bond, kind)
    conformer = chem.Conformer(len(structure.numbers))
    conformer.SetPositions(structure.points)
    molecule.AddConformer(conformer)
    with suppress(ValueError, RuntimeError):
        chem.SanitizeMol(molecule)
        if lewis:
            chem.AssignStereochemistryFrom3D(molecule)
            _give_pyramids_a_hand(molecule, structure)
        return str(chem.MolToSmiles(chem.RemoveHs(molecule)))
    return None


def _give_pyramids_a_hand(molecule: Any, structure: Structure) -> None:
    """Set the hand of each phosphine and arsine, which do not invert, but which RDKit skips."""
    hands = _chem().ChiralType
    for place in [n for n, number in enumerate(structure.numbers) if number in _PYRAMIDAL]:
        if (atom := molecule.GetAtomWithIdx(place)).GetDegree() == atom.GetTotalValence() == 3:
            around = [each.GetIdx() for each in atom.GetNeighbors()]
            volume = np.linalg.det(structure.points[around] - structure.points[atom.GetIdx()])
            atom.SetChiralTag(hands.CHI_TETRAHEDRAL_CCW if volume > 0 else hands.CHI_TETRAHEDRAL_CW)
            _chem().AssignStereochemistry(molecule, cleanIt=True, force=True)


def _parsed(smiles: str) -> Any:
    # RDKit would take what follows a space for a name.
    is_plain = smiles.isascii() and len(smiles.split()) == 1 and len(smiles) <= LONGEST_SMILES
    molecule = _chem().MolFromSmiles(smiles.strip()) if is_plain else None
    if molecule is None or not 0 < molecule.GetNumHeavyAtoms() <= MOST_ATOMS:
        raise InvalidRequest(
            f"'{printable(smiles, 60)}' is not the SMILES of a molecule of up to {MOST_ATOMS} "
            "atoms. Benzoic acid is OC(=O)c1ccccc1."
        )
    return molecule


def descriptions_of(smiles: str) -> list[bytes]:
    """The graph of each molecule in a SMILES, as `describe_parts` has it, but with no stereo."""
    described = []
    for molecule in _chem().GetMolFrags(_parsed(smiles), asMols=True):
        heavy = [atom for atom in molecule.GetAtoms() if atom.GetAtomicNum() != 1]
        place = {atom.GetIdx(): n for n, atom in enumerate(heavy)}
        rows = [(len(heavy), 0, 0)]
        rows += [(atom.GetAtomicNum(), atom.GetTotalNumHs(True), 0) for atom in heavy]
        for n, atom in enumerate(heavy):
            rows += [(n, place[i], 0) for o in atom.GetNeighbors() if (i := o.GetIdx()) in place]
        described += [np.array(rows, np.int32).tobytes()] if heavy else []
    return described


def molecules_named(smiles: str) -> list[tuple[int, int]]:
    """The connectivity and constitution of each molecule in a SMILES, for looking up entries."""
    identities = map(identity_of, descriptions_of(smiles))
    return sorted({(each.connectivity, each.constitution) for each in identities})


def _lay_out_hoop(molecule: Any) -> None:
    """Give a hoop of rings its coordinates for drawing.

    A hoop of n rings has 2ⁿ ways round, each of which the usual layout takes for a ring.
    """
    from rdkit.Chem import rdCoordGen

    molecule.ClearComputedProps()
    _chem().GetSSSR(molecule)
    parameters = rdCoordGen.CoordGenParams()
    # With less, the hoop is drawn as a chain that one long bond closes.
    parameters.minimizerPrecision = parameters.sketcherBestPrecision
    rdCoordGen.AddCoords(molecule, parameters)


def drawing_of(smiles: str) -> str:
    """A drawing of the molecules in a SMILES, as SVG, at a scale that suits them."""
    from rdkit.Chem.Draw import rdMolDraw2D

    molecule, drawer = _parsed(smiles), rdMolDraw2D.MolDraw2DSVG(-1, -1)
    if molecule.GetRingInfo().NumRings() > molecule.GetNumAtoms():
        _lay_out_hoop(molecule)
    rdMolDraw2D.PrepareAndDrawMolecule(drawer, molecule)
    drawer.FinishDrawing()
    return str(drawer.GetDrawingText())
