"""Tables, read in three stages that `reader` runs in turn.

1. `sniff` describes the first lines: their `dialect`, their `layout` and their `columns`.
2. `plan` makes every guess about their meaning: the `choice` of a column, its `companions`,
   and their `units`. Arrays from other formats join here.
3. `read` turns all the lines into rows, with the compiled `scanner` for a large file.
"""
