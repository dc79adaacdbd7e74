// Runs a panel's data frames through Grafana's library, and gives the text that the panel shows.
// Grafana passes over settings that it does not know. Here they are errors.
const { data } = grafana;
const theme = data.createTheme();

// The library has the transformations and the settings, but Grafana's application registers them.
const transformers = new Map(Object.values(data.standardTransformers).map((t) => [t.id, t]));
data.standardTransformersRegistry.setInit(() =>
  [...transformers].map(([id, transformer]) => ({ id, transformation: async () => transformer })),
);

// Which fields a panel's default reaches, as in public/app/core/components/OptionsUI/registry.tsx.
const always = () => true;
const numeric = (field) => field.type === "number";
const settings = new data.FieldConfigOptionsRegistry(() =>
  [
    ["unit", always, data.stringOverrideProcessor],
    ["min", numeric, data.numberOverrideProcessor],
    ["max", numeric, data.numberOverrideProcessor],
    ["decimals", numeric, data.numberOverrideProcessor],
    ["displayName", always, data.displayNameOverrideProcessor, { expandTemplateVars: true }],
    ["color", always, data.identityOverrideProcessor],
    ["noValue", always, data.stringOverrideProcessor],
    ["mappings", (field) => field.type !== "time", data.valueMappingsOverrideProcessor],
    ["thresholds", always, data.thresholdsOverrideProcessor],
  ].map(([id, shouldApply, process, settings]) => ({
    id,
    path: id,
    shouldApply,
    process,
    settings,
  })),
);

function need(condition, fault) {
  if (!condition) throw new Error(fault);
}

const text = (display) => data.formattedValueToString(display).trim();

function replaceVariables(template, scope) {
  const labels = scope?.__dataContext?.value.field.labels ?? {};
  return template.replace(/\$\{__field\.labels\.(\w+)\}/g, (_, name) => labels[name] ?? "");
}

function transform(transformations, frames) {
  for (const { id } of transformations) need(transformers.has(id), `no transformation ${id}`);
  return new Promise((next, error) =>
    data.transformDataFrame(transformations, frames).subscribe({ next, error }),
  );
}

function configure(fieldConfig, frames) {
  const { custom, ...defaults } = fieldConfig.defaults; // `custom` is about drawing
  const overridden = fieldConfig.overrides.flatMap((override) => override.properties);
  for (const [id, value] of [
    ...Object.entries(defaults),
    ...overridden.map((p) => [p.id, p.value]),
  ]) {
    need(id.startsWith("custom.") || settings.getIfExists(id), `no setting ${id}`);
    if (id === "unit") {
      const isOwn = /^(prefix|suffix|time|si|count|currency|bool):/.test(value);
      need(isOwn || value in data.getValueFormatterIndex(), `no unit ${value}`);
    }
  }
  for (const { matcher } of fieldConfig.overrides) {
    const matches = data.getFieldMatcher(matcher);
    const isUsed = frames.some((frame) =>
      frame.fields.some((field) => matches(field, frame, frames)),
    );
    need(isUsed || !frames[0]?.length, `no field ${matcher.options} to override`);
  }
  const options = { fieldConfig, fieldConfigRegistry: settings, replaceVariables, theme };
  return data.applyFieldOverrides({ ...options, data: frames, timeZone: "utc" });
}

// Each series' name and last value. A lone number or bar has no name unless the panel gives one.
function readSeries(panel, frames) {
  const reduceOptions = panel.options.reduceOptions ?? { calcs: ["lastNotNull"] };
  const options = { fieldConfig: panel.fieldConfig, reduceOptions, replaceVariables, theme };
  const shown = data.getFieldDisplayValues({ ...options, data: frames }).filter(({ view }) => view);
  const named =
    panel.type === "timeseries" || shown.length > 1 || panel.fieldConfig.defaults.displayName;
  const series = shown.map(({ display }) => [named ? display.title : "", text(display)]);
  return { series };
}

// A table's rows, or the tooltips of a map's markers. Both show only the first frame.
function readRows(_, [frame]) {
  const cell = (field, row) => [
    data.getFieldDisplayName(field, frame),
    text(field.display(field.values[row])),
  ];
  const row = (_, index) => Object.fromEntries(frame.fields.map((field) => cell(field, index)));
  return { rows: Array.from({ length: frame?.length }, row) };
}

function readMap(panel, [frame]) {
  if (!frame?.length) return { rows: [] };
  const [{ type, location, config }] = panel.options.layers;
  need(type === "markers" && location.mode === "coords", "no markers at coordinates");
  const numbers = (name) => {
    const matches = data.getFieldMatcher({ id: "byName", options: name });
    const field = frame.fields.find((field) => matches(field, frame, []));
    need(field && numeric(field), `no numbers in a field ${name}`);
    return field;
  };
  const latitudes = numbers(location.latitude).values;
  const places = numbers(location.longitude).values.map((longitude, row) => [
    longitude,
    latitudes[row],
  ]);
  const colouring = numbers(config.style.color.field);
  const colours = colouring.values.map((value) => colourName(colouring.display(value).color));
  return { ...readRows(panel, [frame]), places, colours, view: openingView(panel, places) };
}

function colourName(colour) {
  const shades = theme.visualization.hues.flatMap((hue) => hue.shades);
  return shades.find((shade) => shade.color.toLowerCase() === colour.toLowerCase())?.name ?? colour;
}

// West, south, east and north, on a screen 1,920 pixels wide. In Grafana's GeomapPanel.tsx, `padding`
// is a percentage, and `zoom` is the closest that a fitted view may get.
function openingView({ gridPos, options }, places) {
  const { id, allLayers, padding, zoom } = options.view;
  need(id === "fit" && allLayers, "the view does not fit the markers");
  const size = [80 * gridPos.w, 30 * gridPos.h];
  const markers = grafana.boundingExtent(places.map((place) => grafana.fromLonLat(place)));
  const view = new grafana.View({ showFullExtent: true });
  view.fit(markers, { size, maxZoom: zoom });
  const padded = view.getResolutionForExtent(markers, size) * (1 + padding / 100);
  view.setResolution(Math.max(padded, view.getResolutionForZoom(zoom)));
  return grafana.transformExtent(view.calculateExtent(size), "EPSG:3857", "EPSG:4326");
}

const readers = {
  stat: readSeries,
  bargauge: readSeries,
  timeseries: readSeries,
  table: readRows,
  geomap: readMap,
};

async function readPanel([panel, frames]) {
  need(panel.type in readers, `no reader for a panel of type ${panel.type}`);
  panel.fieldConfig ??= { defaults: {}, overrides: [] };
  const transformed = await transform(
    panel.transformations ?? [],
    frames.map(data.createDataFrame),
  );
  return readers[panel.type](panel, configure(panel.fieldConfig, transformed));
}
