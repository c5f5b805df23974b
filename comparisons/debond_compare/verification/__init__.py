"""`verify`: refines a case on two backends until every figure has an error bar within the accuracy."""
