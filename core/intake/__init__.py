"""From the user's files to typed tables. Every kind of input (`kinds`) takes the same path:

1. `loading` has `files` take each file apart into sheets of text, and `layout` find the table in
   each sheet and what its columns mean.
2. `validation` has `cells` parse the text, and `checks` settle which unit each row is about and
   check the rows against each other. Any of them may stop the run with one of the `questions`.

For tables that are not understood, `drafts` guesses the settings, and `scaffold` writes them down.
"""
