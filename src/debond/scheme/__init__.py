"""Time stepping on the condensed bodies: the ledger, the contact solver, and the schemes that use them."""
