"""The four papers' tables, run again through public ask and tell."""
