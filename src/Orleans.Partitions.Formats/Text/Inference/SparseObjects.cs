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
