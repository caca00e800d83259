# The table of contents is book/_toc.yml. `jupyter-book build .` only needs this file to start.
format: jb-book
root: book/index
