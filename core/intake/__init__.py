"""From the user's files to typed tables. Every kind of input takes the same path:

1. `discovery` lists the files.
2. `loading` opens them (`archives`), reads them as text (`encodings`, `delimited`, `workbooks`),
   finds the table in each (`layout`) and what its columns mean (`recognition`, `mapping`).
3. `validation` parses the cells (`records`, `channels`), settles which unit each row is about
   (`identity`), and checks the rows against each other (`repeats`, `sense`).
"""
