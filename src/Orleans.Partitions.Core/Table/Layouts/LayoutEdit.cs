using System.Text.Json;

namespace Orleans.Partitions.Core.Table.Layouts;

/// <summary>A change that maintenance makes to a layout: a split, a merge or a note.</summary>
/// <param name="Generation">The generation that it was planned for.</param>
internal sealed record LayoutEdit(int Generation)
{
    /// <summary>The cells that leave the layout. The edit is stale unless all of them are still there.</summary>
    public IReadOnlyList<string> Removed { get; init; } = [];

    /// <summary>
    /// The cells that cover the same keys from now on. A cell that only gets a new note is both removed and added.
    /// </summary>
    public IReadOnlyDictionary<string, CellNote> Added { get; init; } = new Dictionary<string, CellNote>();

    /// <summary>The domains of a whole layout that takes the place of a provisional one.</summary>
    public IReadOnlyDictionary<string, string?>? Replacement { get; init; }

    /// <summary>The edit that puts one cell in the place of some others.</summary>
    public static LayoutEdit Replace(int generation, IReadOnlyList<string> cells, string with, CellNote note) =>
        new(generation)
        {
            Removed = cells,
            Added = new Dictionary<string, CellNote> { [with] = note },
        };

    /// <summary>The edit that keeps a cell and gives it another note.</summary>
    public static LayoutEdit SetNote(int generation, string cell, CellNote note) =>
        Replace(generation, [cell], cell, note);

    public static LayoutEdit Parse(string text)
    {
        var json = JsonElement.Parse(text);
        return new LayoutEdit(json.GetProperty("generation").GetInt32())
        {
            Removed = json.Texts("removed")!,
            Added = json.Map("added", CellNote.Read)!,
            Replacement = json.Map("replacement", domain => domain.GetString()),
        };
    }

    public string ToJson() =>
        JsonFields.Object(json =>
        {
            json.Put("generation", Generation);
            json.Put("removed", Removed);
            json.Put("added", Added, note => note.Write(json));
            json.Put<string?>("replacement", Replacement, json.WriteStringValue);
        });
}
