"""Reading what users write: model text, formulas and files of declarations."""
