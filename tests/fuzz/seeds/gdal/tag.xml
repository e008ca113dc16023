<GDALMetadata><Item name="STATISTICS_MEAN">3</Item><Item role="scale">2</Item></GDALMetadata>
