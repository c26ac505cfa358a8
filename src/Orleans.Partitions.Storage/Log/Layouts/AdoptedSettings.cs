using System.Text.Json;
using Orleans.Partitions.Core.Table.Layouts;

namespace Orleans.Partitions.Storage.Log.Layouts;

/// <summary>
/// The part of a <see cref="StoredLayout"/> that holds what our own tables have in their properties. A change of
/// properties would fail the commits that an adopted table's writer has under way.
/// </summary>
internal static class AdoptedSettings
{
    public const string Part = "orleans.partitions.settings";

    public static string TextOf(TableMetadata metadata) =>
        JsonFields.Object(json =>
            json.Put(
                "properties",
                metadata.Settings.OrderBy(setting => setting.Key, StringComparer.Ordinal),
                json.WriteStringValue
            )
        );

    /// <summary>The metadata in force: the log's, with the layout's settings if the log has none of ours.</summary>
    public static TableMetadata AddTo(TableMetadata metadata, StoredLayout? layout)
    {
        if (layout is null)
        {
            return metadata.AsLogged();
        }

        if (metadata.HasOurProperties)
        {
            return metadata;
        }

        var text = layout.Parts.GetValueOrDefault(Part, "{}");
        return metadata.AdoptedWith(JsonElement.Parse(text).Map("properties", value => value.GetString()!) ?? []);
    }
}
