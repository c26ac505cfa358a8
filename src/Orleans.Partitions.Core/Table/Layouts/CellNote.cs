using System.Text.Json;
using Orleans.Partitions.Core.Partitioning.Schemes;

namespace Orleans.Partitions.Core.Table.Layouts;

/// <summary>
/// What maintenance has learnt about a cell, stored so that the work is not repeated. A note is dropped when its cell
/// leaves the layout.
/// </summary>
internal sealed record CellNote
{
    public static readonly CellNote None = new();

    /// <summary>How many rows the cell had when a survey last found that no split can divide them.</summary>
    public long? IndivisibleAt { get; init; }

    /// <summary>
    /// The merged cells that start with this one, and that came out above the maximum when they were written.
    /// </summary>
    public IReadOnlyList<string>? RefusedMerges { get; init; }

    /// <summary>
    /// Positions in the order of the cell's files at which a new piece starts, however small the piece before is. They
    /// are sorted.
    /// </summary>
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
