"""Problems in, plans out. The solvers know nothing of sites, events or time passing."""
