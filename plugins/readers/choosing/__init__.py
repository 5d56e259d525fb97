"""The one way in which every reader chooses among a file's columns, fields, bands or layers.

`headings` takes a name apart, `columns` says how well it fits what is sought, `vocabulary` lists the words, `values`
weighs what each candidate holds, and `decision` chooses and says so.
"""
