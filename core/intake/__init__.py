"""From the user's files to typed tables. Every kind of input (`kinds`) takes the same path:

1. `loading` has `files` take each file apart into sheets of text, and `layout` find the table in
   each sheet and what its columns mean.
2. `validation` has `cells` parse the text, and `checks` settle which unit each row is about and
   check the rows against each other.
"""
