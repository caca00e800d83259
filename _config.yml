# Jupyter Book's settings. `bats-book build` lays the pages out and then calls Jupyter Book.
title: A companion to Bandit Algorithms for Tree Search
author: the bats-book contributors
copyright: "2026"
only_build_toc_files: true

# Give the public repository's address, and the pages and downloads say how to install from it.
# One on GitHub also turns on the Binder and Colab buttons.
repository:
  url: ""
  branch: main

execute:
  timeout: -1 # seconds for one cell; -1 sets no limit

html:
  home_page_in_navbar: false

bibtex_bibfiles: [references.bib]

parse:
  myst_enable_extensions: [amsmath, attrs_inline, colon_fence, deflist, dollarmath]

latex:
  latex_engine: xelatex
  use_jupyterbook_latex: false
  latex_documents:
    targetname: bats-book.tex

sphinx:
  extra_extensions:
    - bats_book.builder.handover # lets `jupyter-book build .` run the notebooks and make the site
    - sphinx-mathjax-offline
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
  config:
    language: en
    bats_web_only: [Manual] # parts of the table of contents that the PDF leaves out
    myst_heading_anchors: 3
    bibtex_reference_style: author_year
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_use_ivar: true
    napoleon_attr_annotations: false
    html_copy_source: false
    html_use_index: false
    html_theme_options:
      navbar_persistent: [] # or the menu button does nothing on a phone
      use_download_button: false
      use_fullscreen_button: false
    latex_domain_indices: false
    latex_elements:
      papersize: a4paper
      extraclassoptions: openany,oneside
      figure_align: H
      pxunit: 0.6bp # a figure's type is then about as large as the text
      fvset: \fvset{fontsize=\footnotesize}
      printindex: ""
      tableofcontents: \renewcommand{\contentsname}{Contents}\sphinxtableofcontents
      preamble: |
        % The chapters carry their numbers in their titles.
        \AtBeginDocument{\setcounter{secnumdepth}{-1}}
        % Figures go unnumbered, so that "Figure 2" always means the paper's.
        \usepackage[labelformat=empty,font=small]{caption}
        % Verdicts have the site's colours.
        \newcommand\verdictcolour[2]{\expandafter\def\csname DUroleverdict,#1\endcsname##1{%
          \textcolor[HTML]{#2}{\textbf{##1}}}}
        \verdictcolour{reproduced}{006B4F} \verdictcolour{corrected}{825500}
        \verdictcolour{refuted}{A83600} \verdictcolour{inconclusive}{5C5C5C}
