"""The tolerances and costs that decide how crystals are related. Stored forms depend on some."""

MAX_VOLUME_RATIO = 1.35
"""The greatest ratio of two volumes of one form, either way. DFT, cooling and some gigapascals stay
within it, and most other phases do not."""

WIDE_STRAIN, WIDE_SHIFT = 0.2, 1.2
"""The limits of a wide fit: a strain, and a shift in Å. DFT without dispersion pushes layers and
chains apart by up to this much."""

FAR_STRAIN, FAR_SHIFT = 0.25, 1.5
"""The limits of an isotype's fit: a strain, and a shift in Å. An ion of another size moves its
neighbours farther than DFT does."""

CLOSE_SHIFT = 0.2
"""Å, RMS. Sites that lie this close are the same sites, whatever their elements."""

SAME_SITES, SAME_SITES_STRAIN = 0.1, 0.05
"""Å of RMS shift, and a strain. Within them, a crystal of other elements is an isomorph."""

STRETCHED_BOND = 1.15
"""In a wide fit of one form, no atom's distance to a neighbour changes by a greater factor, either
way."""

BROKEN_BOND = 1.3
"""In a wide fit of a distortion, no atom's distance to a neighbour changes by a greater factor.
Tilts take Ca–O in CaTiO₃ to 1.19, and fcc to hcp takes 1.41."""

DISTORTED = 0.1
"""Å, RMS. Shifts up to this are what measuring again or relaxing gives, whatever the symmetry."""

STRICT_SYMMETRY = 0.01
"""Å. A crystal with no symmetry at this tolerance is noisy, and says nothing about its phase."""

NOISY_SYMMETRY = 0.04
"""Å. A crystal that fails `STRICT_SYMMETRY` still shows its phase if it has its whole symmetry at
this tolerance, as with noise of under 0.01 Å."""

LOOSE_SYMMETRY = 0.1
"""Å. Symmetry that is lost only below this was lost to noise or to a loose relaxation."""

MOST_SYMMETRY_WORK = 1_000_000
"""The limit on all sites times those of the rarest kind, beyond which finding symmetry can take
many seconds."""

MOST_KIND_PAIRS = 1_000_000
"""The limit on the kinds of site of one disordered crystal times the other's. Real ones have dozens
each."""

SAME_HYDROGEN = 0.003
"""Relative. Ordered crystals whose counts of hydrogen differ by more are different compounds."""

SAME_HYDROGEN_IN_DISORDER = 0.15
"""`SAME_HYDROGEN` for disordered crystals, whose partly occupied hydrogen is counted loosely, if at
all."""

MOST_HYDROGEN = 0.75
"""The share of a crystal's hydrogen that decides. The rest may be misplaced, or ordered
otherwise."""

SAME_SKELETON = 0.1
"""Å of RMS shift, with volumes within `SAME_VOLUME`. Hydrogen that truly comes or goes changes the
bonds around it by more, so within this it was only not located."""
SAME_VOLUME = 1.03

PROTON_BOND = (1.05, 1.2, 1.3), (0.7, 1.2, 0.7)
"""Å: lengths of a bond to hydrogen, and what each is taken as. The usual one is short, so that
`PROTON_SHIFT` lets it turn by 60°. The middle one is shared, and the last is S–H."""

PROTON_SHIFT = 0.7
"""Å by which a proton may move and be in the same place. On a water's other side, or across a
hydrogen bond, it is over 1.1 Å away."""

OWN_ELEMENT = 0.02
"""An element that leads a site and has this share of all atoms makes a compound of its own, as
chlorine does in chlorapatite, however partly that site is filled."""

NEAR_COMPOSITION = 0.15
"""The most that the differences in atomic fraction sum to between a disordered phase and its
relatives."""

SAME_COMPOSITION = 0.02
"""The most that the differences in atomic fraction sum to between a disordered crystal and one that
only keeps one alternative of each split site."""

FULL_SITE = 0.995
"""An occupancy this high was rounded from 1, so the site may not stay empty."""

SURE_SITE = 0.75
"""Between two disordered crystals, a site this full in one must be in the other too. A metal that
has no such site is loose, as silver is in α-AgI."""

NEAR_OCCUPANCY = 0.25
"""Two determinations of one phase agree this well on the share of each element in each site."""

SPLIT_SITE = 1.5
"""Å. Partly occupied sites this close are alternatives for one atom, and no ordered vacancies."""

VACUUM = 6.0
"""Å between planes of atoms. The gaps of layered solids are under 4, and those of models over 8."""

SAME_VACUUM = 0.5
"""Å. Two gaps of vacuum that differ by less do so from a sheet that is a little thicker or
thinner."""

STANDARD_VACUUM = 10.0
"""Å. Two sheets are compared with this much between each and its next copy."""

NEAR_ELECTRONEGATIVITY = 1.5
"""On Pauling's scale. Elements this near may share a site, as Na and Bi do, or O and Te."""

LONGER_FORMULA = 1.5
"""The most atoms in a parent's formula for each in its derivative's. FePO₄ is made from LiFePO₄,
but TiO₂ not from LiTi₃O₆."""

DILUTE = 1 / 16
"""An element with at most this share of all atoms is a dopant, however unlike what it replaces."""

SHELL = 1.2
"""An atom's neighbours lie up to this many times as far as its nearest. That takes in the 14 of a
body-centred metal, and leaves out the second shell of a close-packed one, at 1.41."""

MOST_MERGED = 5
"""The most elements that are grouped in every allowed way, of which there are then up to 51."""

LEAST_UNLIKENESS, FAR_ON_THE_SCALE = 0.1, 20
"""Two elements are this unlike, and a tenth more for each place between them on a chemical scale,
up to so many places. Fe and Co come to 0.3, and Ti and Ni to 2."""

CHARGE_GAP, SIZE_GAP, IONS_ON_THE_SCALE = 0.45, 1.5, 0.2
"""The unlikeness that two ions gain for each unit of charge between them, and for each unit of the
logarithm of their radii's ratio; and the share of their distance on the chemical scale that still
counts. Mg and Ni come to 0.35, and Li and Co to 1."""

MOBILE, INTERCALANT = 0.4, 0.8
"""The unlikeness to an empty site of an alkali metal or hydrogen, and of another small atom that a
structure stands without. That of any other element is 1."""

LARGE_CHANGE = 0.2
"""A change to more than this share of all atoms is no less likely: ZrC is as near to TiC as SrZrO₃
to SrTiO₃."""

LIKELY = 0.28
"""The highest price of a change that leaves a compound itself. Zr on half of the Sn sites of BaSnO₃
has 0.18, and Li on half of the Co sites of CoO, which a chemist calls LiNiO₂ with Co, has 0.44."""

UNLIKE_CHEMISTRY = 0.55
"""After a change of a higher price, an entry shares only its geometry, as Fe₂Al does with Ru₂C."""

GUEST_COST = 0.02
"""The price of a molecule that comes or goes, beside a host that stays."""

MISFIT_COST = 0.5
"""The cost of each Å of misfit."""

FOREIGN_COST = 0.22
"""The cost of each element of an entry that the crystal lacks. So MgNi(PO₃)₄ is Mg(PO₃)₂ with Ni,
before it is MgCo(PO₃)₄ with Ni for Co. Such an entry pays it again for each element that it has
more, so Fe₃O₄ is Co₃O₄ before it is CoFe₂O₄. It pays twice for each fewer, so Ac₂AgAu is Cu₂MnAl
before it is iron."""

COMPLEXITY_COST = 0.1
"""The cost taken off for an entry whose formula is e times shorter, and added twice for one e times
longer. So LiFePO₄ comes before Li₃Fe₄(PO₄)₄, which is itself made from it."""

VOLUME_COST = 0.2
"""The cost of e times the volume in an entry of other elements, which shows that its atoms are of
another size. So MgO is NiO before it is BeO. An end member's volume is expected to differ."""

MEASURED_FIRST = 0.05
"""The cost added to an entry that is not measured, where others are."""

GOOD_PARENT = 0.6
"""After a substitution of this cost, the less likely approaches are left untried."""

STATED_HYDROGEN = 0.005
"""Å of misfit for hydrogen that one crystal has only in its formula. Hydrogen that it lacks there
too counts as `DISTORTED`."""

COPIED_SHIFT = 0.001
"""Å. Rounding a 12 Å cell's coordinates to four decimals stays within it, while the closest
independent determinations, of olivine, leave some atom 0.0015 off."""

USUAL_SCATTER = 0.02
"""Å. How far one free coordinate differs between similar compounds, on the low side."""

COPIED_CHANCE = 1e-4
"""Coordinates count as copied if all the free ones would agree by chance less often than this."""
