"""From the user's files to typed tables. Every kind of input takes the same path:

1. `discovery` lists the files.
2. `loading` takes each apart into tables of text (`parts`: `archives`, `encodings`, `delimited`,
   `workbooks`, `appearance`, `layout`, `asides`, `merged`), and finds what their columns mean
   (`recognition`, `mapping`).
3. `validation` parses the cells (`selection`, `records`, `channels`), settles which unit each row
   is about (`identity`), and checks the rows against each other (`repeats`, `sense`, `advice`).
"""
