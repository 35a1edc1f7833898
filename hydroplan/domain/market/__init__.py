"""The market: its clock, its costs, its reserve products, and the demand that it calls for."""
