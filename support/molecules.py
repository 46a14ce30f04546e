"""Molecular crystals built from SMILES, with RDKit as an independent source of their shapes."""

import numpy as np
from rdkit import Chem
from rdkit.Chem import AllChem
from scipy.spatial.transform import Rotation

from support.materials import in_p1


def shape(smiles, seed=0):
    molecule = Chem.AddHs(Chem.MolFromSmiles(smiles))
    assert AllChem.EmbedMolecule(molecule, randomSeed=seed + 1) == 0
    AllChem.MMFFOptimizeMolecule(molecule)
    points = molecule.GetConformer().GetPositions()
    return points - points.mean(axis=0), [atom.GetSymbol() for atom in molecule.GetAtoms()]


def packed(*smiles, seed=0, hydrogen=True, slots=None):
    """The molecules in a row, each in a box of its own, with the atoms in a seeded order."""
    rng, shapes = np.random.default_rng(seed), [shape(each, seed) for each in smiles]
    edge = 2 * np.linalg.norm(shapes[0][0], axis=1).max() + 2.5
    points = np.vstack(
        [
            Rotation.random(random_state=seed + n).apply(own) + np.array([n * edge, 0, 0])
            for n, (own, _) in enumerate(shapes)
        ]
    )
    elements = np.concatenate([symbols for _, symbols in shapes])
    order = [n for n in rng.permutation(len(points)) if hydrogen or elements[n] != "H"]
    cell = np.diag([(slots or len(smiles)) * edge, edge + 0.3 * seed, edge + 0.5])
    return in_p1(points[order], cell, elements[order].tolist())
