"""Judging wind: a fit or a replay against its record, a record's own conditions, and a wind's episodes."""
