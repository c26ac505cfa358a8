using System.ComponentModel.DataAnnotations.Schema;

internal sealed record Order(long Id, DateTimeOffset Placed, string Country, double Total);

internal sealed record CountryTotal(string Country, long Count, [property: Column("sum_total")] double Total);
