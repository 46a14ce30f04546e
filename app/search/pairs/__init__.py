"""Close pairs among many entries, and the groups and trees that they form.

By distance, `slabs` cuts a scan of stored entries into parts, `sweep` finds the pairs within a
threshold in each, and `groups` joins them. By form, `stretches` cuts the scan, `lineup` orders the
forms and picks each one's candidates, and `forms` aligns those. The structures of a check's batch
are grouped by `batch` and `forms`. `tree` finds the minimum spanning tree for a map.
"""
