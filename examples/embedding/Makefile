EER2DL ?= eer2dl
COMPANY := ../company

manager.csv: main.dl company.dl
	souffle main.dl

company.dl: $(COMPANY)/schema.eer $(COMPANY)/queries.cq
	$(EER2DL) emit $^ --component Company -o $@
