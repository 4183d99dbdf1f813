"""Moving a solution between datums: the S-transformation and the extended free net."""
