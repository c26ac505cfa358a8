using System.Text.Json;

namespace Orleans.Partitions.Core.Table.Layouts;

/// <summary>All that is stored of a layout but its cells. It is one part of the stored layout.</summary>
/// <param name="Generation">See <see cref="Layout.Generation"/>.</param>
/// <param name="Options">The options that the layout was planned from. They name the scheme.</param>
internal sealed record LayoutHeader(int Generation, LayoutOptions Options)
{
    public const string Domain = "orleans.partitions.layout";

    /// <inheritdoc cref="Partitioning.Schemes.Scheme.Settings"/>
    public string? Settings { get; init; }

    /// <inheritdoc cref="Layout.IsProvisional"/>
    public bool IsProvisional { get; init; }

    /// <summary>
    /// The Delta types that the key columns had when the cells were made. The first release stored none.
    /// </summary>
    public IReadOnlyList<string>? KeyTypes { get; init; }

    /// <summary>The physical names of the key columns, which tell a renamed column from a new one.</summary>
    public IReadOnlyList<string>? KeyColumns { get; init; }

    /// <summary>The number of domains that hold the cells.</summary>
    public int Parts { get; init; }

    /// <summary>After a coalesce, the cells that the layout listed before it.</summary>
    public IReadOnlyList<string>? Coalesced { get; init; }

    /// <summary>
    /// Why the layout no longer fits the table's columns. A silo learns that from the log's history and tells its
    /// clients here. It is committed only where the history will no longer show it.
    /// </summary>
    public string? Fault { get; init; }

    public static LayoutHeader Parse(string text)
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
            Zone = json.Text("zone"),
            ThenBy = json.Text("thenBy"),
            SortBy = json.Texts("sortBy"),
            Count = (int?)json.Number("count"),
            Bounds = json.Texts("bounds"),
            Band = band == new SizeBand() ? null : band,
            Box = json.List("box", corner => corner.GetDouble()),
            Coordinates = ReadCoordinates(json),
            IsAdopted = json.Flag("adopted"),
        };
        return new LayoutHeader(json.GetProperty("generation").GetInt32(), options)
        {
            Settings = json.Text("settings"),
            IsProvisional = json.Flag("provisional"),
            KeyTypes = json.Texts("keyTypes"),
            KeyColumns = json.Texts("keyColumns"),
            Parts = json.GetProperty("parts").GetInt32(),
            Coalesced = json.Texts("coalesced"),
            Fault = json.Text("fault"),
        };
    }

    public string ToJson() =>
        JsonFields.Object(json =>
        {
            json.Put("generation", Generation);
            json.Put("scheme", Options.By);
            json.Put("zone", Options.Zone);
            json.Put("thenBy", Options.ThenBy);
            json.Put("sortBy", Options.SortBy);
            json.Put("settings", Settings);
            json.Put("count", Options.Count);
            json.Put("bounds", Options.Bounds);
            json.Put("box", Options.Box, json.WriteNumberValue);
            json.Put("spherical", Options.Coordinates == CoordinateSystem.Spherical);
            json.Put("cartesian", Options.Coordinates == CoordinateSystem.Cartesian);
            json.Put("minBytes", Options.Band?.MinBytes);
            json.Put("maxBytes", Options.Band?.MaxBytes);
            json.Put("minRows", Options.Band?.MinRows);
            json.Put("maxRows", Options.Band?.MaxRows);
            json.Put("adopted", Options.IsAdopted);
            json.Put("provisional", IsProvisional);
            json.Put("keyTypes", KeyTypes);
            json.Put("keyColumns", KeyColumns);
            json.Put("parts", Parts);
            json.Put("coalesced", Coalesced);
            json.Put("fault", Fault);
        });

    private static CoordinateSystem? ReadCoordinates(JsonElement json)
    {
        if (json.Flag("spherical"))
        {
            return CoordinateSystem.Spherical;
        }

        return json.Flag("cartesian") ? CoordinateSystem.Cartesian : null;
    }
}
