"""The solver that the aligned and the full grid share: one option on one tensor grid."""
