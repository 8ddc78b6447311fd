"""Hosts, add-ons and `auto`. They see rows of a History, and no leases, files or sockets."""
