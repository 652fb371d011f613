"""Boolean functions of independent variables: their probability, by formula or by decision diagram."""
