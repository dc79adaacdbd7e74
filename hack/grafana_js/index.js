// What the tests of the dashboards use of Grafana, and of OpenLayers, which draws its maps.
export * as data from "@grafana/data";
export { default as View } from "ol/View.js";
export { boundingExtent } from "ol/extent.js";
export { fromLonLat, transformExtent } from "ol/proj.js";
