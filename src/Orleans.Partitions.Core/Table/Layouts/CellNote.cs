using System.Text.Json;
using Orleans.Partitions.Core.Partitioning.Schemes;

namespace Orleans.Partitions.Core.Table.Layouts;

/// <summary>What maintenance has learnt about a cell and must not find out twice. It goes when the cell does.</summary>
internal sealed record CellNote
{
    public static readonly CellNote None = new();

    /// <summary>Its rows when a survey last found that no split can divide them.</summary>
    public long? IndivisibleAt { get; init; }

    /// <summary>The larger cells, with this one first in them, that came out above the maximum.</summary>
    public IReadOnlyList<string>? RefusedMerges { get; init; }

    /// <summary>Places in the order of its files at which a new piece starts, however small the last one is. They are sorted.</summary>
    public IReadOnlyList<string>? Breaks { get; init; }

    public static KeyValuePair<string, CellNote> Of(PlannedCell cell) =>
        new(cell.Cell, cell.IsIndivisible ? new() { IndivisibleAt = cell.Rows ?? 1 } : None);

    public static CellNote Read(JsonElement json) =>
        json.GetPropertyCount() == 0
            ? None
            : new()
            {
                IndivisibleAt = json.Number("indivisibleAt"),
                RefusedMerges = json.Texts("refusedMerges"),
                Breaks = json.Texts("breaks"),
            };

    public void Write(Utf8JsonWriter json)
    {
        json.WriteStartObject();
        json.Put("indivisibleAt", IndivisibleAt);
        json.Put("refusedMerges", RefusedMerges);
        json.Put("breaks", Breaks);
        json.WriteEndObject();
    }
}
