"""The results that a study hands to a report or a file: labelled Datasets, their statistics and their saved forms."""
