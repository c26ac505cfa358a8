namespace Orleans.Partitions.Formats.Tests.Text;

/// <summary>
/// What was read: columns as <c>name:type</c>, and rows with bars between their values and <c>∅</c> for null.
/// </summary>
public sealed record Loaded(string Columns, string[] Rows, int Restarts)
{
    public string Text => string.Join("; ", Rows);
}
