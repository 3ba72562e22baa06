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
INSERT INTO "cells" VALUES('Decoder(''ml'')',9.0,256,'{"trials": 256, "errors": 38, "timeouts": 0, "iterations": 0, "max_iterations": 0, "nodes": 1037, "max_nodes": 11, "symbol_errors": 50, "symbol_squares": 74, "bit_errors": 61, "bit_squares": 129, "energy": 552.9999340772629, "forwarded": 41, "forwarded_wrong": 30}');
INSERT INTO "cells" VALUES('Decoder(''lr-mmse-sic'')',9.0,256,'{"trials": 256, "errors": 38, "timeouts": 0, "iterations": 768, "max_iterations": 3, "nodes": 0, "max_nodes": 0, "symbol_errors": 50, "symbol_squares": 74, "bit_errors": 61, "bit_squares": 129, "energy": 552.9999340772629, "forwarded": 41, "forwarded_wrong": 30}');
INSERT INTO "cells" VALUES('outage',9.0,256,'{"trials": 256, "errors": 72}');
CREATE TABLE experiment (identity TEXT NOT NULL);
INSERT INTO "experiment" VALUES('{"settings": {"seed": 0, "estimator": "monte-carlo", "multiplexing_gain": null, "code": "split(alamouti(''4qam''), 2)", "channel": "Rayleigh(nr=1)", "noise": "WhiteNoise()", "knowledge": null, "protocol": "DDF()"}, "fingerprints": {"code": [2.8284271247461903, 0.1892297304508459, -1.0004836935587225, 8.37877864330491, 1.4482265462959547, 1.0, -1.012602570349527, 0.9505076107330015, 1.7328269578636182, -0.25483957492802933, 2], "channel": [55.22718704043309, -140.41652429689677, 38.43568316928131, -22.265913675457394, 10.115391116625089]}}');
CREATE TABLE points (snr_db REAL PRIMARY KEY, facts TEXT NOT NULL);
INSERT INTO "points" VALUES(9.0,'{"dimension": 4, "rate": 2.0, "symbols": 2, "bits": 4, "has_ebn0": false, "ratios": {"mean_power": ["energy", "trials", 0.5], "relay_share": ["forwarded", "trials", 1.0], "relay_cer": ["forwarded_wrong", "forwarded", 1.0]}}');
CREATE TABLE runs (
    id INTEGER PRIMARY KEY,
    started TEXT NOT NULL,
    version TEXT NOT NULL,
    instruction_set TEXT NOT NULL,
    request TEXT NOT NULL
);
INSERT INTO "runs" VALUES(1,'2026-12-21T07:38:44+00:00','0.1.0','avx2','{"title": null, "snr_db": [9.0], "ebn0_db": null, "series": [{"key": "Decoder(''ml'')", "label": "ml"}, {"key": "Decoder(''lr-mmse-sic'')", "label": "lr-mmse-sic"}], "outage": true, "stop": {"errors": 1000000, "relative_error": 0.001, "max_trials": 256}, "source": null}');
COMMIT;
