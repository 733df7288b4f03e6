"""The bundled recipe on GUM: its errors, its ablation, its final scores and a rival."""
