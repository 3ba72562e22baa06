PRAGMA application_id = 1314017356;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE cells (
    series TEXT NOT NULL,
    snr_db REAL NOT NULL REFERENCES points,
    position INTEGER NOT NULL,
    counts TEXT NOT NULL,
    PRIMARY KEY (series, snr_db)
);
INSERT INTO "cells" VALUES('Decoder(''ml'')',9.0,256,'{"trials": 256, "errors": 108, "timeouts": 0, "iterations": 0, "max_iterations": 0, "nodes": 7337, "max_nodes": 76, "symbol_errors": 254, "symbol_squares": 700, "bit_errors": 317, "bit_squares": 1159}');
INSERT INTO "cells" VALUES('Decoder(''lr-mmse-sic'')',9.0,256,'{"trials": 256, "errors": 124, "timeouts": 0, "iterations": 1162, "max_iterations": 15, "nodes": 0, "max_nodes": 0, "symbol_errors": 295, "symbol_squares": 835, "bit_errors": 362, "bit_squares": 1316}');
INSERT INTO "cells" VALUES('outage',9.0,256,'{"trials": 256, "errors": 167}');
CREATE TABLE experiment (identity TEXT NOT NULL);
INSERT INTO "experiment" VALUES('{"settings": {"seed": 0, "estimator": "monte-carlo", "multiplexing_gain": null, "code": "golden(''4qam'')", "channel": "Custom(nr=2, function=keyhole)", "noise": "WhiteNoise()", "knowledge": null, "protocol": "Direct()"}, "fingerprints": {"code": [2.82842712474619, 2.965013709770608, 3.013211674742883, -0.21939381187122065, -0.47460716780923906, 1.4142135623730951, -0.06209495961652556, 1.477987382935589, -1.2948442068287824, -0.9941644951274251, 2], "channel": [226.54560259912014, -311.7096433470726, -90.90361908087357, -31.590822773334683, 182.20046040049434]}}');
CREATE TABLE points (snr_db REAL PRIMARY KEY, facts TEXT NOT NULL);
INSERT INTO "points" VALUES(9.0,'{"dimension": 8, "rate": 4.0, "symbols": 4, "bits": 8, "has_ebn0": true, "ratios": {}}');
CREATE TABLE runs (
    id INTEGER PRIMARY KEY,
    started TEXT NOT NULL,
    version TEXT NOT NULL,
    instruction_set TEXT NOT NULL,
    request TEXT NOT NULL
);
INSERT INTO "runs" VALUES(1,'2026-12-21T07:38:40+00:00','0.1.0','avx2','{"title": null, "snr_db": [9.0], "ebn0_db": null, "series": [{"key": "Decoder(''ml'')", "label": "ml"}, {"key": "Decoder(''lr-mmse-sic'')", "label": "lr-mmse-sic"}], "outage": true, "stop": {"errors": 1000000, "relative_error": 0.001, "max_trials": 256}, "source": null}');
COMMIT;
