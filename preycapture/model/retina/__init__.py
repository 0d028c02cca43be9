"""The stages that all circuits share, the fast-OFF circuit, and a package for each larger one."""
