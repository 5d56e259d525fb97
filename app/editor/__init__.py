"""`gradeline edit`: a design that is changed by hand in a browser, while the optimiser answers.

`session` holds the work and knows nothing of the web. `server` puts it behind `guard`, and `assets` is the page.
`start` is the start page, which makes or opens a project.
It is written with the public API and the report's views, as another program's editor would be.
"""
