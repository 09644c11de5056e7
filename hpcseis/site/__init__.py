"""The response of the soil above engineering bedrock."""
