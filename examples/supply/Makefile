EER2DL ?= eer2dl
TYPES := --type Part=PartId --type Plant=Site --type Country=Nation --type grams=Grams

doubtful.csv: main.dl supply.dl
	souffle main.dl

supply.dl: schema.eer queries.cq
	$(EER2DL) emit $^ --component Supply $(TYPES) -o $@
