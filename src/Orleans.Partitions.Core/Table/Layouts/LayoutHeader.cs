using System.Text.Json;
using Apache.Arrow;
using Orleans.Partitions.Core.Partitioning.Schemes;
using Orleans.Partitions.Core.Partitioning.Schemes.Coalesced;

namespace Orleans.Partitions.Core.Table.Layouts;

/// <summary>All of a layout but its cells. It is one domain in the log.</summary>
internal sealed record LayoutHeader(int Generation, Scheme Scheme, LayoutOptions Options, bool IsProvisional, int Parts)
{
    public const string Domain = "orleans.partitions.layout";

    public static LayoutHeader Parse(string text, Schema schema)
    {
        var json = JsonElement.Parse(text);
        var band = new SizeBand
        {
            MinBytes = json.Number("minBytes"),
            MaxBytes = json.Number("maxBytes"),
            MinRows = json.Number("minRows"),
            MaxRows = json.Number("maxRows"),
        };
        var options = new LayoutOptions
        {
            By = json.GetProperty("scheme").GetString(),
            Count = (int?)json.Number("count"),
            Bounds = json.Texts("bounds"),
            Band = band == new SizeBand() ? null : band,
            Box = json.List("box", corner => corner.GetDouble()),
            Coordinates =
                json.Flag("spherical") ? CoordinateSystem.Spherical
                : json.Flag("cartesian") ? CoordinateSystem.Cartesian
                : null,
        };
        var scheme = SchemeCatalog.Create(options, schema, json.Text("settings"));
        return new LayoutHeader(
            json.GetProperty("generation").GetInt32(),
            json.Texts("coalesced") is { } members ? CoalescedScheme.Over(scheme, members) : scheme,
            options,
            json.Flag("provisional"),
            json.GetProperty("parts").GetInt32()
        );
    }

    public string ToJson() =>
        Json.Object(json =>
        {
            json.Put("generation", Generation);
            json.Put("scheme", Scheme.Text);
            json.Put("settings", Scheme.Settings);
            json.Put("count", Options.Count);
            json.Put("bounds", Options.Bounds);
            json.Put("box", Options.Box, json.WriteNumberValue);
            json.Put("spherical", Options.Coordinates == CoordinateSystem.Spherical);
            json.Put("cartesian", Options.Coordinates == CoordinateSystem.Cartesian);
            json.Put("minBytes", Options.Band?.MinBytes);
            json.Put("maxBytes", Options.Band?.MaxBytes);
            json.Put("minRows", Options.Band?.MinRows);
            json.Put("maxRows", Options.Band?.MaxRows);
            json.Put("provisional", IsProvisional);
            json.Put("parts", Parts);
            json.Put("coalesced", Scheme.Unions?.Members);
        });
}
