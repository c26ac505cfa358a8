using Orleans.Partitions.Formats.Text.Scalars;

namespace Orleans.Partitions.Formats.Text.Inference;

/// <summary>
/// Tells when JSON objects use their keys as data. A struct takes a slot in every one of its nested fields for every
/// row, so such objects would cost hundreds of nulls for each value. A map stores only the keys that occur.
/// </summary>
internal static class SparseObjects
{
    private const int MostFieldsOfOneKind = 100;

    // A map would turn values of several kinds into text, so they stay a struct for longer.
    private const int MostFieldsOfSeveralKinds = 500;

    private const int MostFieldsInRareColumns = 2000;

    /// <summary>
    /// The nested columns to keep as JSON text. A row cannot be a map, so if its own keys are data, this holds it to
    /// one field for each key.
    /// </summary>
    public static HashSet<ColumnSurvey> ColumnsKeptAsText(ColumnSurvey row)
    {
        var rare = row
            .Fields.Where(column => column.Fields.Count > 0 && column.Occurrences * 100 <= row.Occurrences)
            .ToHashSet();
        return rare.Sum(column => Descendants(column).Count()) > MostFieldsInRareColumns ? rare : [];
    }

    /// <summary>Whether the objects of a column, or of a part of one, are to be read as a map.</summary>
    public static bool AreMap(ColumnSurvey objects)
    {
        var fields = Descendants(objects).ToList();
        if (fields.Count <= MostFieldsOfOneKind)
        {
            return false;
        }

        // An object has at most a fifth of the keys, and a struct would be at least 95% nulls.
        var hasFewOfItsKeys =
            objects.Fields.Sum(key => key.Occurrences) * 5 <= objects.Occurrences * objects.Fields.Count;
        var isMostlyNull = fields.Sum(field => field.Occurrences) * 20 <= objects.Occurrences * fields.Count;
        if (!hasFewOfItsKeys || !isMostlyNull)
        {
            return false;
        }

        // Nothing is gained if each key has fields of its own, as when the key names a kind of event.
        var values = objects.AllValues();
        var valuesAreAlike = Descendants(values).Count() * 4 <= fields.Count;
        return valuesAreAlike && (IsOfOneKind(values.Traits) || fields.Count > MostFieldsOfSeveralKinds);
    }

    private static bool IsOfOneKind(Traits traits) =>
        Array.Exists([Traits.Text, Traits.Boolean, Traits.Numeric, Traits.Date, Traits.Object, Traits.Array], kind =>
            traits.Only(kind)
        );

    private static IEnumerable<ColumnSurvey> Descendants(ColumnSurvey survey) =>
        survey
            .Fields.Concat(new[] { survey.Element, survey.MapValue }.OfType<ColumnSurvey>())
            .SelectMany(child => Descendants(child).Prepend(child));
}
