"""The staggered scheme on the condensed bodies: contact, bond update, ledger and step control."""
