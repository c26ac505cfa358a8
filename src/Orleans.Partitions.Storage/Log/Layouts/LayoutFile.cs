using System.Globalization;
using System.Text;
using System.Text.Json;
using Orleans.Partitions.Core.Table;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Storage.Log.Layouts;

/// <summary>
/// An immutable file with some parts of a table's layout. The whole layout is the parts of the files that it builds on,
/// oldest first, and then its own, with a later part replacing an earlier one of the same name.
/// </summary>
/// <param name="TableId">The table's id.</param>
/// <param name="CommitId">The id of the commit that it was written for, which may have lost its race.</param>
/// <param name="Follows">The id of the file that the log named before that commit.</param>
/// <param name="BuildsOn">The ids of all the older files that the layout needs, oldest first.</param>
/// <param name="Parts">JSON texts, by name.</param>
internal sealed record LayoutFile(
    string TableId,
    string CommitId,
    long Follows,
    IReadOnlyList<long> BuildsOn,
    IReadOnlyDictionary<string, string> Parts
)
{
    /// <summary>The file in those bytes, or null if they are not the ones that the id was made from.</summary>
    public static LayoutFile? TryParse(long id, byte[] content)
    {
        if (LayoutPointer.IdOf(LayoutPointer.VersionOf(id), content) != id)
        {
            return null;
        }

        var json = JsonElement.Parse(content);
        if (json.Number("format") is > TableFormat.Newest and var format)
        {
            throw TableFormat.TooNew(format.ToString(CultureInfo.InvariantCulture), TableFormat.Newest);
        }

        return new LayoutFile(
            json.Text("table")!,
            json.Text("commit")!,
            json.Number("follows") ?? LayoutPointer.None,
            json.List("buildsOn", older => older.GetInt64())!,
            json.Map("parts", part => part.GetRawText())!
        );
    }

    public byte[] ToBytes() =>
        Encoding.UTF8.GetBytes(
            JsonFields.Object(json =>
            {
                json.Put("format", TableFormat.WithLayoutFiles);
                json.Put("table", TableId);
                json.Put("commit", CommitId);
                json.Put("follows", Follows);
                json.Put("buildsOn", BuildsOn, json.WriteNumberValue);
                json.Put("parts", Parts.OrderBy(part => part.Key, StringComparer.Ordinal), part =>
                    json.WriteRawValue(part)
                );
            })
        );
}
