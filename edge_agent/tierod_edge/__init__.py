"""The edge agent: reads sensors, spools their samples to disk and delivers them over MQTT."""
