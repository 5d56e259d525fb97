"""The start page, which makes a project from the user's files, or opens one.

Only here can a request name a path, and the page exists only if the editor was started with no project.
"""
