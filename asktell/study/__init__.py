"""The trial lifecycle, the table of trials and Study.

`study`, `trials`, `status`, `arguments` and `backend` serve local and remote studies alike, and
never import numba. `local` and what it uses run the optimizer.
"""
