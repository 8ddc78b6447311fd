"""How many evaluations `auto` needs to match the best peer. See docs/auto.md."""
