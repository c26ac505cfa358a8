using System.Text.Json;

namespace Orleans.Partitions.Storage.Log;

/// <summary>What the log says of a column, or of a part of one, beyond its type.</summary>
/// <param name="Path">
/// The names that lead to it. A list's items are <c>element</c>, and a map has a <c>key</c> and a <c>value</c>.
/// </param>
/// <param name="IsNullable">Whether it may be null. The table's Arrow schema always says that it may.</param>
/// <param name="Metadata">Its metadata, such as <c>delta.invariants</c>. The parts of lists and maps have none.</param>
internal sealed record DeltaField(
    IReadOnlyList<string> Path,
    bool IsNullable,
    IReadOnlyDictionary<string, JsonElement> Metadata
);
