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
INSERT INTO "cells" VALUES('Decoder(''auto'')',9.0,256,'{"trials": 256, "errors": 33, "timeouts": 0, "iterations": 0, "max_iterations": 0, "nodes": 3866, "max_nodes": 49, "symbol_errors": 62, "symbol_squares": 148, "bit_errors": 72, "bit_squares": 218}');
INSERT INTO "cells" VALUES('Decoder(''ml'')',9.0,256,'{"trials": 256, "errors": 33, "timeouts": 0, "iterations": 0, "max_iterations": 0, "nodes": 3866, "max_nodes": 49, "symbol_errors": 62, "symbol_squares": 148, "bit_errors": 72, "bit_squares": 218}');
INSERT INTO "cells" VALUES('Decoder(''zf'')',9.0,256,'{"trials": 256, "errors": 101, "timeouts": 0, "iterations": 0, "max_iterations": 0, "nodes": 0, "max_nodes": 0, "symbol_errors": 164, "symbol_squares": 328, "bit_errors": 184, "bit_squares": 446}');
INSERT INTO "cells" VALUES('Decoder(''zf-sic'')',9.0,256,'{"trials": 256, "errors": 65, "timeouts": 0, "iterations": 0, "max_iterations": 0, "nodes": 0, "max_nodes": 0, "symbol_errors": 125, "symbol_squares": 289, "bit_errors": 143, "bit_squares": 405}');
INSERT INTO "cells" VALUES('Decoder(''mmse'')',9.0,256,'{"trials": 256, "errors": 77, "timeouts": 0, "iterations": 0, "max_iterations": 0, "nodes": 0, "max_nodes": 0, "symbol_errors": 105, "symbol_squares": 177, "bit_errors": 110, "bit_squares": 202}');
INSERT INTO "cells" VALUES('Decoder(''mmse-sic'')',9.0,256,'{"trials": 256, "errors": 42, "timeouts": 0, "iterations": 0, "max_iterations": 0, "nodes": 0, "max_nodes": 0, "symbol_errors": 88, "symbol_squares": 224, "bit_errors": 103, "bit_squares": 331}');
INSERT INTO "cells" VALUES('Decoder(''kbest'')',9.0,256,'{"trials": 256, "errors": 33, "timeouts": 0, "iterations": 0, "max_iterations": 0, "nodes": 32256, "max_nodes": 126, "symbol_errors": 62, "symbol_squares": 148, "bit_errors": 72, "bit_squares": 218}');
INSERT INTO "cells" VALUES('Decoder(''ep'')',9.0,256,'{"trials": 256, "errors": 36, "timeouts": 0, "iterations": 2560, "max_iterations": 10, "nodes": 0, "max_nodes": 0, "symbol_errors": 64, "symbol_squares": 144, "bit_errors": 70, "bit_squares": 186}');
INSERT INTO "cells" VALUES('Decoder(''regularized'')',9.0,256,'{"trials": 256, "errors": 32, "timeouts": 0, "iterations": 832, "max_iterations": 9, "nodes": 3643, "max_nodes": 57, "symbol_errors": 61, "symbol_squares": 147, "bit_errors": 71, "bit_squares": 217}');
INSERT INTO "cells" VALUES('Decoder(''naive'')',9.0,256,'{"trials": 256, "errors": 79, "timeouts": 0, "iterations": 1294, "max_iterations": 21, "nodes": 4770, "max_nodes": 62, "symbol_errors": 142, "symbol_squares": 318, "bit_errors": 167, "bit_squares": 481}');
INSERT INTO "cells" VALUES('Decoder(''lr-mmse'')',9.0,256,'{"trials": 256, "errors": 66, "timeouts": 0, "iterations": 832, "max_iterations": 9, "nodes": 0, "max_nodes": 0, "symbol_errors": 113, "symbol_squares": 243, "bit_errors": 125, "bit_squares": 315}');
INSERT INTO "cells" VALUES('Decoder(''lr-mmse-sic'')',9.0,256,'{"trials": 256, "errors": 40, "timeouts": 0, "iterations": 832, "max_iterations": 9, "nodes": 0, "max_nodes": 0, "symbol_errors": 82, "symbol_squares": 208, "bit_errors": 96, "bit_squares": 308}');
INSERT INTO "cells" VALUES('Decoder(''lr-se'')',9.0,256,'{"trials": 256, "errors": 32, "timeouts": 0, "iterations": 832, "max_iterations": 9, "nodes": 3477, "max_nodes": 48, "symbol_errors": 61, "symbol_squares": 147, "bit_errors": 71, "bit_squares": 217}');
INSERT INTO "cells" VALUES('Decoder(''lr-zf'')',9.0,256,'{"trials": 256, "errors": 104, "timeouts": 0, "iterations": 1294, "max_iterations": 21, "nodes": 0, "max_nodes": 0, "symbol_errors": 192, "symbol_squares": 428, "bit_errors": 217, "bit_squares": 579}');
INSERT INTO "cells" VALUES('Decoder(''lr-zf-sic'')',9.0,256,'{"trials": 256, "errors": 87, "timeouts": 0, "iterations": 1294, "max_iterations": 21, "nodes": 0, "max_nodes": 0, "symbol_errors": 161, "symbol_squares": 367, "bit_errors": 187, "bit_squares": 545}');
INSERT INTO "cells" VALUES('Decoder(''lr-kbest'')',9.0,256,'{"trials": 256, "errors": 33, "timeouts": 0, "iterations": 832, "max_iterations": 9, "nodes": 128480, "max_nodes": 560, "symbol_errors": 62, "symbol_squares": 148, "bit_errors": 72, "bit_squares": 218}');
INSERT INTO "cells" VALUES('Decoder(''auto'', max_nodes=1)',9.0,256,'{"trials": 256, "errors": 33, "timeouts": 105, "iterations": 371, "max_iterations": 9, "nodes": 2048, "max_nodes": 8, "symbol_errors": 62, "symbol_squares": 148, "bit_errors": 72, "bit_squares": 218}');
INSERT INTO "cells" VALUES('Decoder(''kbest'', k=2)',9.0,256,'{"trials": 256, "errors": 31, "timeouts": 0, "iterations": 0, "max_iterations": 0, "nodes": 6656, "max_nodes": 26, "symbol_errors": 60, "symbol_squares": 152, "bit_errors": 66, "bit_squares": 198}');
INSERT INTO "cells" VALUES('Decoder(''lr-mmse'', reduction=''deep'', delta=0.9, boundary=''error'')',9.0,256,'{"trials": 256, "errors": 65, "timeouts": 0, "iterations": 998, "max_iterations": 15, "nodes": 0, "max_nodes": 0, "symbol_errors": 120, "symbol_squares": 280, "bit_errors": 121, "bit_squares": 311}');
INSERT INTO "cells" VALUES('outage',9.0,256,'{"trials": 256, "errors": 52}');
CREATE TABLE experiment (identity TEXT NOT NULL);
INSERT INTO "experiment" VALUES('{"settings": {"seed": 0, "estimator": "monte-carlo", "multiplexing_gain": null, "code": "golden(''4qam'')", "channel": "Rayleigh(nr=2)", "noise": "WhiteNoise()", "knowledge": null, "protocol": "Direct()"}, "fingerprints": {"code": [2.82842712474619, 2.965013709770608, 3.013211674742883, -0.21939381187122065, -0.47460716780923906, 1.4142135623730951, -0.06209495961652556, 1.477987382935589, -1.2948442068287824, -0.9941644951274251, 2], "channel": [62.06075932450115, -195.91796926730694, 24.887868199668777, -88.09080745291374, 28.415189550709496]}}');
CREATE TABLE points (snr_db REAL PRIMARY KEY, facts TEXT NOT NULL);
INSERT INTO "points" VALUES(9.0,'{"dimension": 8, "rate": 4.0, "symbols": 4, "bits": 8, "has_ebn0": true, "ratios": {}}');
CREATE TABLE runs (
    id INTEGER PRIMARY KEY,
    started TEXT NOT NULL,
    version TEXT NOT NULL,
    instruction_set TEXT NOT NULL,
    request TEXT NOT NULL
);
INSERT INTO "runs" VALUES(1,'2026-12-21T07:38:33+00:00','0.1.0','avx2','{"title": null, "snr_db": [9.0], "ebn0_db": null, "series": [{"key": "Decoder(''auto'')", "label": "auto"}, {"key": "Decoder(''ml'')", "label": "ml"}, {"key": "Decoder(''zf'')", "label": "zf"}, {"key": "Decoder(''zf-sic'')", "label": "zf-sic"}, {"key": "Decoder(''mmse'')", "label": "mmse"}, {"key": "Decoder(''mmse-sic'')", "label": "mmse-sic"}, {"key": "Decoder(''kbest'')", "label": "kbest"}, {"key": "Decoder(''ep'')", "label": "ep"}, {"key": "Decoder(''regularized'')", "label": "regularized"}, {"key": "Decoder(''naive'')", "label": "naive"}, {"key": "Decoder(''lr-mmse'')", "label": "lr-mmse"}, {"key": "Decoder(''lr-mmse-sic'')", "label": "lr-mmse-sic"}, {"key": "Decoder(''lr-se'')", "label": "lr-se"}, {"key": "Decoder(''lr-zf'')", "label": "lr-zf"}, {"key": "Decoder(''lr-zf-sic'')", "label": "lr-zf-sic"}, {"key": "Decoder(''lr-kbest'')", "label": "lr-kbest"}, {"key": "Decoder(''auto'', max_nodes=1)", "label": "auto (max_nodes=1)"}, {"key": "Decoder(''kbest'', k=2)", "label": "kbest (k=2)"}, {"key": "Decoder(''lr-mmse'', reduction=''deep'', delta=0.9, boundary=''error'')", "label": "lr-mmse (reduction=deep, delta=0.9, boundary=error)"}], "outage": true, "stop": {"errors": 1000000, "relative_error": 0.001, "max_trials": 256}, "source": null}');
COMMIT;
