namespace Orleans.Partitions.Formats.Text.Scalars;

/// <summary>Tests on sets of <see cref="Traits"/>.</summary>
internal static class TraitSets
{
    public static bool Any(this Traits traits, Traits wanted) => (traits & wanted) != 0;

    public static bool All(this Traits traits, Traits wanted) => (traits & wanted) == wanted;

    /// <summary>Whether there are values, and all are of that kind.</summary>
    public static bool Only(this Traits traits, Traits kind) => traits.Any(kind) && !traits.Any(Traits.Value & ~kind);
}
