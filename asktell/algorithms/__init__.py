"""Hosts, add-ons and `auto`. They see rows of a History, and nothing of leases, files or sockets."""
