"""Depositions, holds and audits, laid out for reading."""

from app.cli.phrases import Document, show_concerns, show_failures, show_warnings, written
from app.cli.tables import line
from app.printable import counted

_STYLES = {"admitted": "bold green", "held": "bold yellow"}


def report_depositions(result: Document) -> None:
    for each in result["depositions"]:
        outcome = each["outcome"], _STYLES.get(each["outcome"], "bold red")
        if entry := each.get("entry"):
            (structure,) = entry["check"]["structures"]
            line(
                outcome,
                f" {each['file']} as {each['collection']}/{each['id']}. {structure['answer']}",
            )
        else:
            structure = each["problem"]
            line(outcome, f" {each['file']}: {structure['detail']}")
        told = structure.get("answer") or structure["detail"]
        show_concerns([c for c in structure.get("concerns", ()) if c["summary"] not in told])
        if checked := (each.get("entry") or structure).get("check"):
            show_warnings(checked["structures"][0])


def report_hold(hold: Document) -> None:
    target = f"{hold['target']['collection']}/{hold['target']['id']}"
    state = ", as ".join(filter(None, (hold["status"].replace("_", " "), hold["reason"])))
    line(
        (f"{hold['collection']}/{hold['id']}", "bold"), f" ({written(hold)}) for {target}: {state}"
    )
    if hold["status"] == "held":
        show_concerns(hold["concerns"])
        if earlier := hold["turned_away_as"]:
            line(f"The same file was turned away before, as {hold['collection']}/{earlier}.")
        for match in hold["matches"][:1]:
            line(("match", "yellow"), f" {match['collection']}/{match['id']}: {match['summary']}")
        if hold["refused"]:
            line(("refused", "yellow"), f" {', '.join(hold['refused'])}")
        if withheld := hold["withheld"]:
            line(f"It resembles {counted(withheld, 'entry', 'entries')} that you may not read.")


def report_holds(result: Document) -> None:
    for hold in result["holds"]:
        report_hold(hold)
        line()
    more = " Raise --limit to list them all." if result["next"] else ""
    line(f"{counted(result['total'], 'deposition')}.{more}")


def report_review(review: Document) -> None:
    a, b = (f"{review[side]['collection']}/{review[side]['id']}" for side in "ab")
    line(f"{a} and {b} are marked {review['decision']}.")


def report_audit(result: Document) -> None:
    show_failures(result)
    for pair in result["open"]:
        said = "are one form" if pair["relation"] == "same_form" else "lie on the same sites"
        line((f"{pair['a']} and {pair['b']}", "bold"), f" {said}.")
        show_concerns(pair["concerns"])
    for a, b in result["unused_rulings"]:
        line((f"The ruling on {a} and {b} is of no pair that was found.", "dim"))
    structures = counted(result["structures"], "structure")
    needing = counted(len(result["open"]), "pair needs", "pairs need")
    line(f"Among {structures}, {needing} a ruling, and {result['accepted']:,} had one.")
    if result["open"]:
        line("Remove one of a pair, or accept it in the rulings, whose columns are a,b,reason.")
