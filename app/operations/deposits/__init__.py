"""Storing one structure, through the gate if asked.

`checking` runs the check so that it still holds when the transaction commits. `gate` says whether
what it found keeps the structure out. `deposit` then stores it, refuses it, or has `holding` keep
it for a curator, and `admitting` later moves such a one to its target.
"""
