"""Tables as people save them. `sources` gives cells, `layout` columns, `recordings` beats."""
