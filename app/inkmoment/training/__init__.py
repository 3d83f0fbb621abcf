"""Data sets, fitting, evaluation, selection and jobs."""
