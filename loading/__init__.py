"""Loading real tubes: what is done before and after the solver to make a plan fit for a loader."""
