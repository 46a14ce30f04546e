"""What a curator must be told of a crystal, by itself and beside another that it resembles.

A `witness` is one of the two, with what is read of it only when needed. `raising` goes through the
kinds of concern, and words the figures of `app.crystals.evidence`. It says what was seen, and never
that someone cheated.
"""
